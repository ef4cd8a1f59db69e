"""Saving a result in a folder, without losing what another job left there."""

import os
from pathlib import Path

from qpechem.files import write_atomically
from qpechem.report.folders import choose_folder, holding, set_aside, writing_to
from qpechem.report.json_files import saved_fingerprint, write_record
from qpechem.report.records import Outcome

RESULT_FILE = "result.json"
SPECTRUM_FILE = "spectrum.png"
REPORT_FILE = "report.html"
SCAN_FILE = "scan.json"
_FILES = (RESULT_FILE, SPECTRUM_FILE, REPORT_FILE)

_WAIT_SECONDS = 30.0
"""Another run holds a folder only while it saves."""


def claim_folder(name: str, fingerprint: str, out: Path | None) -> Path:
    """Where the job's result will go. Call this before the run, to fail before the work.

    Without ``out``, this is the first of ``results/NAME``, ``results/NAME-2`` and so on that
    holds no other job's files.
    """
    folder = choose_folder(name, out, lambda folder: _is_free(folder, fingerprint))
    if folder.is_dir():
        with holding(folder, wait_seconds=_WAIT_SECONDS):
            return folder
    return folder


def save_result(result: Outcome, folder: Path) -> list[str]:
    """Write ``result.json``, ``spectrum.png`` and ``report.html``, and return notes to print.

    Files of these names that belong to a different job are kept under new names.
    """
    # Matplotlib and Jinja take long to import, and most uses of a result need neither.
    from qpechem.report.html import result_html
    from qpechem.report.spectrum import spectrum_figure

    with holding(folder, wait_seconds=_WAIT_SECONDS), writing_to(folder):
        notes = [] if _is_free(folder, result.job_fingerprint) else set_aside(folder, _FILES)
        write_record(folder / RESULT_FILE, result)
        spectrum = spectrum_figure(result).png()
        write_atomically(folder / SPECTRUM_FILE, spectrum)
        write_atomically(folder / REPORT_FILE, result_html(result, spectrum))
    return notes


def _is_free(folder: Path, fingerprint: str) -> bool:
    if saved_fingerprint(folder / RESULT_FILE) == fingerprint:
        return True
    return not any(os.path.lexists(folder / name) for name in (*_FILES, SCAN_FILE))

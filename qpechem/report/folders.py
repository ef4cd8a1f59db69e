"""Output folders: choosing one, holding it against other runs, and keeping what it had."""

import fcntl
import itertools
import os
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from qpechem.errors import InputError
from qpechem.report.text import file_name

RESULTS_FOLDER = Path("results")
_RETRY_SECONDS = 0.05


def choose_folder(name: str, out: Path | None, is_free: Callable[[Path], bool]) -> Path:
    """``out``, or the first free one of ``results/NAME``, ``results/NAME-2`` and so on.

    The folder is shown to be writable but is not made, so a run that fails leaves nothing.
    """
    if out is None:
        stem = file_name(name)
        names = itertools.chain([stem], (f"{stem}-{count}" for count in itertools.count(2)))
        folders = (RESULTS_FOLDER / name for name in names)
        out = next(
            folder
            for folder in folders
            if not os.path.lexists(folder) or (folder.is_dir() and is_free(folder))
        )
    with writing_to(out):
        existing = next(path for path in (out, *out.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=existing).close()
    return out


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turn the system's refusal to write into a message with a mend."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write to the folder {folder}: {error.strerror or error}. "
            "Name another with --out."
        ) from error


@contextmanager
def holding(folder: Path, *, wait_seconds: float = 0.0) -> Iterator[None]:
    """Make ``folder`` and keep other runs out of it. The hold ends when the process does."""
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
    try:
        _lock(descriptor, folder, wait_seconds)
        yield
    finally:
        os.close(descriptor)


def _lock(descriptor: int, folder: Path, wait_seconds: float) -> None:
    deadline = time.monotonic() + wait_seconds
    while True:
        try:
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() >= deadline:
                raise InputError(
                    f"another run or scan is writing to {folder}. "
                    "Wait for it to end, or name another folder with --out."
                ) from None
            time.sleep(_RETRY_SECONDS)
        except OSError:
            # Some network file systems have no locks. Each file is still written whole.
            return None


def set_aside(folder: Path, names: Sequence[str]) -> list[str]:
    """Rename those of these files that exist, and return a note that says so."""
    present = [folder / name for name in names if os.path.lexists(folder / name)]
    if not present:
        return []
    for count in itertools.count(1):
        kept = [path.with_stem(f"{path.stem}.earlier-{count}") for path in present]
        if not any(os.path.lexists(path) for path in kept):
            break
    for path, new_path in zip(present, kept, strict=True):
        path.rename(new_path)
    listed = ", ".join(path.name for path in kept)
    return [f"{folder} held files of a different job. They are kept as {listed}."]

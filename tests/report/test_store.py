import json
import os
from pathlib import Path

import pytest

import qpechem
from tests.report.samples import sample_result

VERSION_1 = Path(__file__).parent / "format_1"


def test_a_saved_result_loads_as_it_was(tmp_path):
    result = sample_result()
    assert result.save(tmp_path) == []
    assert qpechem.load_result(tmp_path) == result


def holds(loaded, saved):
    """Whether every saved value is in what was loaded, to which later formats may add."""
    if isinstance(saved, dict):
        return all(holds(loaded[key], saved[key]) for key in saved.keys() - {"format_version"})
    if isinstance(saved, list):
        return len(loaded) == len(saved) and all(map(holds, loaded, saved))
    return loaded == saved


@pytest.mark.parametrize("path", sorted(VERSION_1.rglob("*.json")), ids=lambda path: path.name)
def test_files_of_format_1_open_whole(path):
    load = qpechem.load_scan if path.name == "scan.json" else qpechem.load_result
    loaded = load(path)
    assert holds(loaded.to_dict(), json.loads(path.read_text()))
    assert loaded.name in loaded._repr_html_()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "Upgrade"),
        (lambda text: text[:500], "damaged"),
        (lambda text: text.replace('"uncertainty"', '"doubt"'), "uncertainty"),
        (lambda text: "[]", "not a qpechem result"),
    ],
)
def test_a_later_or_damaged_file_gets_a_clear_message(tmp_path, change, words):
    path = tmp_path / "result.json"
    path.write_text(change(json.dumps(sample_result().to_dict())))
    with pytest.raises(qpechem.InputError, match=words):
        qpechem.load_result(path)


def test_an_interrupted_save_leaves_the_earlier_file_and_no_other(tmp_path, monkeypatch):
    sample_result().save(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        sample_result(energy=0.0).save(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before

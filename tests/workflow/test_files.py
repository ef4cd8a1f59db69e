"""Public files from other programs, from end to end."""

import json

import pytest

from tests.jobs import run

FILES = [
    "fcidump/block2_h4.fcidump",
    "fcidump/molpro_c_uhf.fcidump",
    "fcidump/openmolcas_h2.fcidump",
    "fcidump/psi4_n2.fcidump",
    "fcidump/qdk_n2_6e6o.fcidump",
    "fcidump/qiskit_oh_uhf.fcidump",
    "openfermion/H1-Li1_sto-3g_singlet_1.45.hdf5",
    "openfermion/H2_6-31g_singlet_0.75.hdf5",
]


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_its_exact_energy(name, shared_data):
    index = json.loads((shared_data / "index.json").read_text())["files"]
    (exact,) = (entry["fci_energy"] for entry in index if entry["file"] == name)
    result = run(shared_data / name)
    assert result.reference.energy == pytest.approx(exact, abs=1e-7)
    assert abs(result.energy - exact) <= result.uncertainty <= 0.0016

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qpechem.errors import InputError
from qpechem.job.grid import scan_points
from qpechem.job.loading import fingerprint, job_record, load_job

CLEAN = (
    "molecule:\n  atoms: |\n    H 0 0 -0.37\n    H 0 0 0.37\n  basis: sto-3g\n  unit: angstrom\n"
)


@pytest.fixture
def load(tmp_path):
    def load(content, *settings):
        path = tmp_path / "job.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_job(path, settings).job

    return load


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("-0.37", "−0.37").replace("sto-3g", "STO-3G").replace("angstrom", "Å"),
        CLEAN.replace("angstrom", "Ångström").encode("cp1252"),
        CLEAN.upper(),
        CLEAN.replace("molecule", "Molecule").replace("basis:", "Basis :"),
        f"---\n\n{CLEAN}\n\n# the end\n",
    ],
)
def test_a_job_as_people_save_it(load, content):
    assert load(content) == load(CLEAN)


def test_a_key_may_be_in_any_case_but_a_name_of_the_users_own_keeps_its(load):
    text = "Molecule:\n  Atoms: H 0 0 0; H 0 0 {R}\n  Active Space: {Frozen-Core: 1}\nScan: {R: 1}"
    job = load(text, "QPE.Bits=5", "Device.Options.Bits=3")
    assert (job.molecule.active_space.frozen_core, job.qpe.bits) == (1, 5)
    assert (list(job.scan), job.device.options) == (["R"], {"Bits": 3})


def test_tabs_in_a_geometry(load):
    assert load("molecule:\n  atoms: H\t0\t0\t0;\tH\t0\t0\t1\n").molecule.atoms.split()[-1] == "1"


@pytest.mark.parametrize(
    ("text", "hartree"),
    [("1e-3", 1e-3), ("1 mHa", 1e-3), ("1 kcal/mol", 1.5936e-3), ("27.2114meV", 1e-3)],
)
def test_accuracy_takes_units(load, text, hartree):
    assert load(f"{CLEAN}qpe:\n  accuracy: {text}").qpe.accuracy == pytest.approx(hartree, rel=1e-4)


def test_one_word_stands_for_a_section_and_can_be_added_to(load):
    job = load(f"{CLEAN}state: cisd\ndevice: default.qubit", "device.synthesis=gates")
    assert (job.state.kind, job.device.name) == ("cisd", "default.qubit")
    assert job.device.synthesis == "gates"


BOMB = "a: &a [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 9)}]\n"
    for old, new in zip("abcdefghi", "bcdefghij", strict=True)
)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (f"{CLEAN}qpe:\n  bitz: 3", r"job.yaml:8: qpe.bitz: .*Did you mean 'bits'"),
        (f"{CLEAN}bits: 3", "Did you mean .*'qpe.bits'"),
        (f"{CLEAN}qpe: {{accuracy: .nan}}", "qpe.accuracy"),
        (f"{CLEAN}qpe: {{bits: true}}", "qpe.bits"),
        (f"{CLEAN}qpe: {{method: robsut}}", "Did you mean 'robust'"),
        (f"{CLEAN}  basis: 6-31g", "job.yaml:7"),
        (CLEAN.replace("  basis", "\tbasis"), "job.yaml:5: a tab"),
        (CLEAN.replace("  unit", "\tunit"), "job.yaml:6: .*not tabs"),
        (f"{CLEAN}  BASIS: 6-31g", "job.yaml:7.*also on line 5"),
        (f"{CLEAN}hamiltonian: FCIDUMP", "not both"),
        (f"{CLEAN}name: !!python/object/apply:os.getpid []", "job.yaml:7"),
        ("molecule: H 0 0 0; H 0 0 {r}", "has no values"),
        ('hamiltonian: {pauli: {"Y0": 1j}}', "Hermitian"),
        ("molecule: [", "job.yaml:"),
        ("", "empty"),
        (BOMB, "alias"),
        ("a: " + "[" * 5000, "deep"),
        ("#" * 3_000_000, "limit"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_bad_jobs_name_their_cause(load, content, words):
    with pytest.raises(InputError, match=words):
        load(content)


def test_paths_are_taken_from_the_job_and_files_count_by_their_content(load, tmp_path):
    job, prints = load("molecule: {xyz: a.xyz}"), set()
    assert Path(job.molecule.xyz) == tmp_path / "a.xyz"
    for text in ("H 0 0 0", "He 0 0 0", "H 0 0 0"):
        (tmp_path / "a.xyz").write_text(text)
        prints.add(fingerprint(job))
    assert len(prints) == 2


def test_credentials_stay_out_of_the_record(load):
    job = load(f"{CLEAN}device: {{name: x, options: {{api_token: abc, backend: fake_manila}}}}")
    assert job_record(job)["device"]["options"] == {"backend": "fake_manila"}


@given(
    st.fixed_dictionaries(
        {"molecule": st.just("H 0 0 0; H 0 0 1"), "name": st.text(min_size=1).filter(str.strip)},
        optional={
            "qpe": st.fixed_dictionaries(
                {"bits": st.integers(1, 40), "accuracy": st.floats(1e-9, 1)}
            ),
            "state": st.sampled_from(["vqe", {"kind": "vector", "amplitudes": [1, "0.5j"]}]),
            "encoding": st.sampled_from(["parity", {"taper": True}]),
            "scan": st.just({"qpe.seed": {"start": 1, "stop": 3, "step": 1}}),
        },
    )
)
def test_a_record_loads_as_the_same_job(tmp_path_factory, keys):
    job, path = load_job(keys).job, tmp_path_factory.mktemp("job") / "job.json"
    path.write_text(json.dumps(job_record(job)))
    assert job_record(load_job(path).job) == job_record(job)


def test_a_grid_includes_its_stop_and_has_a_limit(load):
    text = "molecule: H 0 0 -{r}; H 0 0 {r}\nscan:\n  r: {start: 0.1, stop: 0.3, step: 0.1}\n"
    points = scan_points(load(f"{text}  qpe.bits: [4, 5]"))
    assert [values["r"] for values, _ in points] == [0.1, 0.1, 0.2, 0.2, 0.3, 0.3]
    assert (points[-1][1].molecule.atoms, points[-1][1].qpe.bits) == ("H 0 0 -0.3; H 0 0 0.3", 5)
    with pytest.raises(InputError, match="10,000"):
        scan_points(load(text.replace("step: 0.1", "step: 1e-12")))

import csv
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from qiskit import qasm2, transpile
from qiskit_aer import AerSimulator

import qpechem
from tests.jobs import H2_ENERGY

CONTRACT = "format_version job versions timings energy uncertainty hartree_fock_energy peaks "
CONTRACT += "distribution plan device reference forces warnings"


def test_run_prints_a_summary_and_saves_three_files(command):
    done = command("run", "h2.yaml")
    assert done.exit_code == 0
    assert "bundled" in done.stderr
    for words in ("QPE energy", "Hartree-Fock", "Exact", "mHa", "lightning.qubit", "sampled"):
        assert words in done.stdout
    files = {path.name for path in Path("results/h2").iterdir()}
    assert files == {"result.json", "spectrum.png", "report.html"}
    assert command("show", "results/h2/result.json").stdout in done.stdout


def test_json_is_alone_on_standard_output(command):
    result = json.loads(command("run", "h2.yaml", "--json", "--set", "qpe.bits=6").stdout)
    assert set(CONTRACT.split()) <= set(result)
    assert result == qpechem.load_result("results/h2").to_dict()
    assert qpechem.run(result["job"]).energy == result["energy"]


def test_python_prints_and_writes_nothing(command, capfd):
    qpechem.run("lih.yaml")
    assert capfd.readouterr() == ("", "")
    assert list(Path().iterdir()) == []


def test_another_jobs_result_is_never_lost(command):
    for bits in (5, 6, 5):
        command("run", "h2.yaml", "--set", f"qpe.bits={bits}")
    assert sorted(path.name for path in Path("results").iterdir()) == ["h2", "h2-2"]
    done = command("run", "h2.yaml", "--set", "qpe.bits=7", "--out", "results/h2")
    assert "result.earlier-1.json" in done.stderr
    assert qpechem.load_result("results/h2/result.earlier-1.json").plan.bits == 5


def test_plan_gives_reasons_and_a_drawing_and_writes_nothing(command):
    done = command("plan", "h2.yaml", "--draw", "--set", "qpe.bits=3")
    assert "standard deviations" in " ".join(done.stdout.split())
    assert "U⁴" in done.stdout
    assert "out of reach" in done.stderr
    planned = json.loads(command("plan", "lih.yaml", "--json").stdout)["plan"]
    assert planned == qpechem.run("lih").plan.to_dict() | {"check_times": []}
    assert list(Path().iterdir()) == []


def test_an_exported_circuits_counts_come_back_as_an_energy(command):
    settings = "--set", "encoding.taper=true", "--set", "qpe.accuracy=0.02"
    assert command("export", "h2.yaml", "--out", "h2.qasm", *settings).exit_code == 0
    simulator = AerSimulator(seed_simulator=1)
    circuit = transpile(qasm2.load("h2.qasm"), simulator, optimization_level=0)
    Path("counts.json").write_text(json.dumps(simulator.run(circuit).result().get_counts()))
    done = command("run", "h2.yaml", "--counts", "counts.json", "--json", *settings)
    result = json.loads(done.stdout)
    assert abs(result["energy"] - H2_ENERGY) <= result["uncertainty"] <= 0.02
    assert (result["device"]["name"], result["plan"]["shots"]) == ("external", 1024)
    assert "measures" in command("run", "h2.yaml", "--counts", "counts.json").stderr


def test_cost_speaks_words_and_json(command):
    assert "CNOT" in command("cost", "h2.yaml").stdout
    assert json.loads(command("cost", "h2.yaml", "--json").stdout)["cost"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("molecule:\n  atoms: H 0 0 0; H 0 0 1\n  basiss: sto-3g", ["job.yaml:3", "basis"]),
        ("molecule: {atoms: Xx 0 0 0}", ["job.yaml:1", "Xx"]),
        ("molecule: {atoms: He 0 0 0, basis: sto-3}", ["molecule.basis", "sto-3"]),
        ("molecule: {atoms: He 0 0 0, charge: 3}", ["molecule.charge"]),
        ("molecule: {atoms: He 0 0 0, multiplicity: 2}", ["molecule.multiplicity"]),
        (
            "molecule: {atoms: Be 0 0 0, active_space: {electrons: 2, orbitals: 9}}",
            ["active_space"],
        ),
        ("molecule: {atoms: H 0 0 0; H 0 0 0}", ["molecule.atoms"]),
        ("molecule: {atoms: H 0 0 0; H 0 0 nan}", ["molecule.atoms"]),
        ("molecule: {xyz: nowhere.xyz}", ["nowhere.xyz"]),
        ("molecule: {atoms: N 0 0 0; N 0 0 1.1, basis: cc-pvdz}", ["memory", "active_space: {"]),
        ("molecule: {atoms: N 0 0 0; N 0 0 1.1}\ndevice: {synthesis: gates}", ["gate by gate"]),
        ("molecule: {atoms: N 0 0 0; N 0 0 1.1}\ndevice: {synthesis: matrix}", ["device: auto"]),
        ("molecule: {atoms: He 0 0 0}\nqpe: {bits: 39}", ["qpe"]),
        ("molecule: {atoms: He 0 0 0}\nscan: {qpe.bits: [3]}", ["job.yaml:2", "qpechem scan"]),
    ],
)
def test_bad_input_exits_2_with_one_message(command, text, words):
    Path("job.yaml").write_text(text)
    done = command("run", "job.yaml")
    assert (done.exit_code, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert all(word in done.stderr for word in words), done.stderr
    assert not Path("results").exists()


@pytest.mark.parametrize("name", ["<script>alert(1)</script>", "=1+1", "[bold]x", "../x"])
def test_a_name_stays_text_and_inside_its_folder(command, name):
    base = {"name": name, "molecule": {"atoms": "He 0 0 0"}}
    Path("job.json").write_text(json.dumps(base))
    Path("scan.json").write_text(json.dumps(base | {"scan": {"name": [name, "b"]}}))
    assert name in command("run", "job.json").stdout
    assert name in command("scan", "scan.json").stdout
    assert {path.name for path in Path().iterdir()} == {"job.json", "scan.json", "results"}
    pages = [path.read_text() for path in Path("results").glob("*/report.html")]
    assert len(pages) == 2
    assert not any("<script" in page for page in pages)
    (table,) = Path("results").glob("*/scan.csv")
    assert list(csv.reader(table.read_text().splitlines()))[1][0] == name.replace("=", "'=")


@pytest.mark.parametrize("words", [["--help"], ["run", "--help"], ["run", "bad.yaml"]])
def test_help_and_schema_errors_import_no_heavy_library(words, tmp_path):
    (tmp_path / "bad.yaml").write_text("molecul: {}")
    python = [sys.executable, "-X", "importtime", "-m", "qpechem"]
    done = subprocess.run([*python, *words], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == (2 if "bad.yaml" in words else 0)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pennylane", "openfermion", "pyscf", "numba"}


def test_a_long_run_shows_progress_and_stops_on_ctrl_c(tmp_path):
    words = [sys.executable, "-m", "qpechem", "run", "h12.yaml"]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        assert any(" done, " in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        sent = time.monotonic()
        rest = process.stderr.read()
    assert (process.returncode, "Traceback" in rest) == (130, False)
    assert time.monotonic() - sent < 30
    assert list(tmp_path.iterdir()) == []

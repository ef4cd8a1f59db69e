"""Whole commands, from the start of Python to its end."""

import json
import statistics
import tempfile
from pathlib import Path

from benchmarks.support import (
    at_most,
    baseline,
    command,
    python_process,
    require,
    seconds_text,
    table,
)
from qpechem.job.loading import load_job
from qpechem.resources import format_bytes

_IMPORTS = "-c", "import pennylane, openfermion, pyscf"


def small(_: str) -> str:
    """Default runs against the time to import the libraries, taken in turns."""
    water = "-m", "qpechem", "run", "h2o.yaml"
    with tempfile.TemporaryDirectory() as cache:
        first = python_process(*water, environment={"NUMBA_CACHE_DIR": cache}).seconds
    python_process(*water)
    cases = _IMPORTS, ("-m", "qpechem", "run", "h2.yaml"), water
    turns = [[python_process(*words).seconds for words in cases] for _ in range(9)]
    imports, h2, h2o = map(statistics.median, zip(*turns, strict=True))
    rows = [
        ("Import PennyLane, OpenFermion and PySCF", seconds_text(imports), ""),
        ("`run h2.yaml`", seconds_text(h2), at_most(h2 / imports, 1.3)),
        ("`run h2o.yaml`", seconds_text(h2o), at_most(h2o / imports, 1.6)),
        ("Compiling the kernels, in the first run only", seconds_text(first - h2o), ""),
    ]
    return table(("Process", "Time", "Against the import"), rows)


def reach(python: str) -> str:
    """Default runs of larger molecules, with their exact reference."""
    rows = []
    for name in ("n2", "lih_631g", "h10", "h12", "h2o_631g"):
        process, result = command("run", name, repeats=1 if name in ("h12", "h2o_631g") else 3)
        atoms = [(atom["symbol"], atom["position_angstrom"]) for atom in result["system"]["atoms"]]
        basis = load_job(name).job.molecule.basis
        solve, exact = baseline(python, "with_pyscf.solve", atoms=atoms, basis=basis)
        error, plan = result["energy"] - exact, result["plan"]
        require(abs(error) <= result["uncertainty"] <= 0.0016, f"{name} is not within 1.6 mHa")
        ratio = at_most(process.seconds / solve, 20) if plan["qubits"] >= 24 else ""
        rows.append(
            (
                name,
                f"{plan['qubits']} + {plan['ancillas']}",
                f"{1000 * error:+.2f}",
                f"{seconds_text(process.seconds)} ({seconds_text(plan['predicted_seconds'])})",
                seconds_text(result["timings"]["planning"]),
                f"{format_bytes(process.memory_bytes)} ({format_bytes(plan['predicted_bytes'])})",
                f"{seconds_text(solve)} {ratio}".strip(),
            )
        )
    header = "Job", "Qubits", "Error/mHa", "Time (predicted)", "Planning", "Memory (predicted)"
    return table((*header, "PySCF FCI"), rows)


def studies(_: str) -> str:
    """A short scan against a long one, and a cost far past what can be simulated."""
    scans = []
    with tempfile.TemporaryDirectory() as folder:
        for points in (30, 300):
            lengths = [round(0.5 + 2 * place / points, 6) for place in range(points)]
            job = {"molecule": {"atoms": "H 0 0 0; H 0 0 {r}"}, "scan": {"r": lengths}}
            Path(folder, "scan.json").write_text(json.dumps(job))
            scans.append(command("scan", str(Path(folder, "scan.json")))[0])
    cost, _ = command("cost", "h2o.yaml", "--set", "molecule.basis=cc-pvdz")
    short, long = scans
    cases = (
        ("`scan`, 30 points of H2", short, ""),
        ("`scan`, 300 points of H2", long, at_most(long.seconds / short.seconds, 10)),
        ("`cost`, water in cc-pVDZ (48 qubits)", cost, "target: 60 s and 2 GB"),
    )
    rows = [
        (label, seconds_text(process.seconds), format_bytes(process.memory_bytes), remark)
        for label, process, remark in cases
    ]
    return table(("Process", "Time", "Memory", ""), rows)

"""Time and memory against qubits and against bits, with the plot."""

import qpechem
from benchmarks.support import ROOT, at_most, chain, command, seconds_text, table
from benchmarks.timing import median_seconds
from qpechem.report.figure import EXACT, MEASURED, add_panel, new_plot

_ATOMS = (2, 4, 6, 8, 10, 12)
_BITS = (8, 10, 12, 14, 16, 18, 20, 22)
_SECTOR = "--set", "device=qpechem.sector", "--set", "reference=none"


def scaling(_: str) -> str:
    """Hydrogen chains at chemical accuracy, and LiH at fixed bits, on the sector device."""
    by_qubits = [
        command("run", "h2", "--set", f"molecule.atoms={chain(n)}", *_SECTOR) for n in _ATOMS
    ]
    by_bits = [command("run", "lih", "--set", f"qpe.bits={b}", *_SECTOR, repeats=3) for b in _BITS]
    plot = new_plot(9.0, 5.6)
    cases = (
        ("Hydrogen chains at 1.6 mHa", "System qubits", [2 * n for n in _ATOMS], by_qubits),
        ("LiH", "Bits", _BITS, by_bits),
    )
    for left, (title, variable, places, runs) in zip((0.09, 0.59), cases, strict=True):
        times = add_panel(plot, (left, 0.55, 0.38, 0.38), title=title, x="", y="Time / s")
        times.plot(places, [run.seconds for run, _ in runs], "o-", color=EXACT, label="Process")
        own = [result["timings"]["total"] for _, result in runs]
        times.plot(places, own, "o-", color=MEASURED, label="Without imports and files")
        times.set_ylim(0, 1.35 * max(run.seconds for run, _ in runs))
        times.legend(loc="upper left", frameon=False, fontsize=9)
        memory = add_panel(plot, (left, 0.1, 0.38, 0.36), title="", x=variable, y="Memory / GB")
        memory.plot(places, [run.memory_bytes / 1e9 for run, _ in runs], "o-", color=EXACT)
        memory.set_ylim(0, 1.2 * max(run.memory_bytes for run, _ in runs) / 1e9)
        for axes in (times, memory):
            axes.set_xticks(places)
    (ROOT / "docs" / "images" / "scaling.png").write_bytes(plot.png())

    def seconds(bits: int) -> float:
        job = qpechem.plan("lih").job | {"qpe": {"bits": bits}}
        return median_seconds(lambda: qpechem.run(job))[0]

    whole = [by_bits[_BITS.index(bits)][0].seconds for bits in (10, 20)]
    rows = [
        (label, seconds_text(few), seconds_text(many), at_most(many / few, 3))
        for label, (few, many) in (("Process", whole), ("`qpechem.run`", map(seconds, (10, 20))))
    ]
    return table(("LiH", "10 bits", "20 bits", "Ratio"), rows)

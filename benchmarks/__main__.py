"""Runs the benchmarks, and writes each one's table between its marks in the docs."""

import argparse
import re

from benchmarks import circuits, estimators, kernels, processes, scaling
from benchmarks.support import ROOT
from qpechem.files import write_atomically

SECTIONS = {
    "circuits": circuits.speed,
    "cnots": circuits.cnots,
    "kernels": kernels.speed,
    "small": processes.small,
    "reach": processes.reach,
    "scaling": scaling.scaling,
    "studies": processes.studies,
    "estimators": estimators.scaling,
}

parser = argparse.ArgumentParser(prog="benchmarks", description=__doc__)
parser.add_argument("--baselines", required=True, help="the Python of the baselines' environment")
parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all")
arguments = parser.parse_args()
if unknown := set(arguments.sections) - SECTIONS.keys():
    parser.error(f"no such section: {', '.join(unknown)}")

for name in arguments.sections or SECTIONS:
    page = ROOT / "docs" / ("methods.md" if name == "estimators" else "performance.md")
    figures = SECTIONS[name](arguments.baselines)
    print(figures, end="\n\n", flush=True)
    before, after = re.split(f"<!-- {name} -->.*?<!-- end -->", page.read_text(), flags=re.DOTALL)
    write_atomically(page, f"{before}<!-- {name} -->\n{figures}\n<!-- end -->{after}")

"""Systems from jobs, and PySCF's answers for them."""

from pathlib import Path

from pyscf import fci, gto, scf

from qpechem.inputs.loading import load_system
from tests.jobs import job

FILES = Path(__file__).parent / "files"
WATER = "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692"
N2 = "N 0 0 0; N 0 0 1.1"


def system(source, *settings):
    return load_system(job(source, *settings))


def lowest(found):
    one = found.hamiltonian
    solver = fci.direct_uhf.FCI()
    return solver.kernel(one.one_body, one.two_body, one.orbitals, one.electrons)[0] + one.constant


def field_of(atoms, **keys):
    return scf.RHF(gto.M(atom=atoms, verbose=0, **keys)).run(conv_tol=1e-12)

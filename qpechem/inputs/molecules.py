"""What a job's ``molecule`` section comes to."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscf import gto, scf
from pyscf.data.elements import chemcore
from threadpoolctl import threadpool_limits

from qpechem.caveats import Caveat
from qpechem.chemistry import hartree_fock
from qpechem.chemistry.active_space import ActiveRequest
from qpechem.chemistry.basis import make_molecule, require_small_basis
from qpechem.chemistry.integrals import Determinant, require_few_orbitals
from qpechem.chemistry.molecule import MolecularSystem, unrestricted_integrals
from qpechem.errors import InputError, under_key
from qpechem.inputs.geometry import structure_of
from qpechem.inputs.hamiltonians import active_request, system_of_integrals
from qpechem.inputs.system import SizeCheck, System, size_in_words
from qpechem.job import objects
from qpechem.job.schema import MoleculeSection

_SPACE = "molecule.active_space"
_WRITTEN_LAST = ("B", "Si", "As", "P", "N", "H", "Te", "Se", "S", "I", "Br", "Cl", "O", "F")
"""A formula without carbon has other elements first and then these, as in LiH, NH3 and H2O."""
_ONE_THREAD_UP_TO = 120
"""Threads add in no fixed order, so up to this many basis functions one does all the work."""


def molecule_system(section: MoleculeSection, check_size: SizeCheck | None) -> System:
    """Hartree-Fock, and the Hamiltonian of the active orbitals."""
    mol, multiplicity, warnings = _molecule(section)
    request = active_request(section.active_space, core=chemcore(mol) if mol.natm else 0)
    given = section.pyscf if objects.is_a(section.pyscf, "pyscf", "SCF") else None
    field = None if given is None else _solved(given)
    with under_key(_SPACE):
        size = mol.nao if field is None else np.shape(field.mo_occ)[-1]
        selection = request.select(range(size), mol.nelec)
    if check_size:
        check_size(len(selection.active), selection.electrons)
    require_few_orbitals(len(selection.active))
    name = _name(mol, section)
    if objects.is_a(field, "pyscf", "UHF"):
        require_few_orbitals(size)
        integrals = unrestricted_integrals(field)
        start = Determinant.lowest(integrals.electrons)
        return system_of_integrals(integrals, name, section.active_space, _SPACE, start=start)
    with threadpool_limits(1 if size <= _ONE_THREAD_UP_TO else None), under_key(_SPACE):
        field = field or hartree_fock.solve(mol)
        molecule = MolecularSystem.of(field, request, is_own=given is None)
        integrals = molecule.integrals()
    start = Determinant.lowest(integrals.electrons)
    is_hartree_fock = not objects.is_a(field, "pyscf", "KohnShamDFT")
    return System(
        integrals,
        start.bits,
        f"{name}, {size_in_words(integrals)}",
        hartree_fock_energy=integrals.energy(start) if is_hartree_fock else None,
        multiplicity=multiplicity,
        molecule=molecule if mol.natm else None,
        warnings=(*warnings, *_warnings(molecule, request)),
    )


def _molecule(section: MoleculeSection) -> tuple[gto.Mole, int | None, tuple[Caveat, ...]]:
    if section.pyscf is not None:
        is_field = objects.is_a(section.pyscf, "pyscf", "SCF")
        mol = hartree_fock.without_symmetry(section.pyscf.mol if is_field else section.pyscf)
        mol.spin = abs(mol.spin)
        if not is_field and not (mol.natm and mol.nelectron):
            raise InputError("this PySCF molecule has no atoms or no electrons.", "molecule")
        require_small_basis(mol)
        return mol, mol.spin + 1 if mol.spin else None, ()
    structure = structure_of(section)
    mol, warnings = make_molecule(
        structure.geometry,
        basis=section.basis,
        ecp=section.ecp,
        charge=structure.charge,
        multiplicity=structure.multiplicity,
    )
    return mol, structure.multiplicity, (*structure.warnings, *warnings)


def _solved(field: Any) -> Any:
    """The user's mean field, or a solved copy if it has not been run."""
    if not isinstance(field, scf.hf.RHF | scf.uhf.UHF):
        message = f"a {type(field).__name__} mixes the spins. Pass an RHF, ROHF or UHF object."
        raise InputError(message, "molecule")
    if field.mo_coeff is None:
        field = field.copy().run(verbose=0, chkfile=None)
    if np.iscomplexobj(field.mo_coeff) or np.any(np.asarray(field.mo_occ) % 1):
        message = "the mean field must have real orbitals with whole occupations."
        raise InputError(message, "molecule")
    return field


def _name(mol: gto.Mole, section: MoleculeSection) -> str:
    formula = _formula([mol.atom_pure_symbol(atom) for atom in range(mol.natm)])
    basis = section.basis if section.pyscf is None else mol.basis
    parts = [formula or "a PySCF model", f"charge {mol.charge:+}" if mol.charge else ""]
    parts.append(f"multiplicity {mol.spin + 1}" if mol.spin else "")
    parts.append((basis if isinstance(basis, str) else "a mixed basis") if mol.natm else "")
    parts.append("with core potentials" if mol.has_ecp() else "")
    return ", ".join(filter(None, parts))


def _formula(symbols: list[str]) -> str:
    counts = Counter(symbols)
    order = ["C", "H", *sorted(counts)] if "C" in counts else _WRITTEN_LAST
    written = sorted(counts, key=lambda symbol: order.index(symbol) if symbol in order else -1)
    return "".join(f"{symbol}{counts[symbol] if counts[symbol] > 1 else ''}" for symbol in written)


def _warnings(molecule: MolecularSystem, request: ActiveRequest) -> Iterator[Caveat]:
    if not molecule.field.converged:
        effect = "the trial state" if request == ActiveRequest() else "the active space's energy"
        yield (
            Caveat(
                "scf-not-converged",
                f"Hartree-Fock did not converge, which affects {effect}. Check the geometry, "
                "charge and multiplicity, or pass a converged PySCF mean field from Python.",
            )
        )
    if pair := molecule.split_pair:
        yield (
            Caveat(
                "degenerate-orbitals-split",
                f"Orbital {pair[0] + 1} is active and its degenerate partner {pair[1] + 1} is "
                "not, so the active space breaks the molecule's symmetry. Take both or neither.",
            )
        )

"""Whether a basis needs a core potential, and which.

Whether is read from the basis functions: a valence basis cannot hold the 1s shell. Names only say
where PySCF keeps the potential, so a valence basis that is new to us is refused, never run bare.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscf import gto
from pyscf.data.elements import charge

from qpechem.caveats import Caveat
from qpechem.chemistry.basis_library import load_potential, load_shells, plain_name
from qpechem.errors import InputError

_LEAST_COMPACTNESS = 0.86
"""The largest ⟨1/r⟩ of a basis over that of a bare 1s orbital, Z. Screening leaves lithium's 1s
with 2.7/3, and no all-electron orbital basis in PySCF 2.15 has less. Its valence bases have at most
0.83, except CRENBL for Li and Be, whose file holds their potential."""
_LINEARLY_DEPENDENT = 1e-9
"""Eigenvalues of the overlap matrix under this would make rounding errors count."""
_KEPT_ELSEWHERE = (
    (r"(ccecp(?:he|reg|\d\d)?|bfd).+", r"\1"),
    (r"(?:aug)?ccp(?:wc)?v.zpp|minao", "cc-pvdz-pp"),
    (r"(?:ma)?def2.+", "def2-svp"),
    (r"qavgvszps", "ecp-q-vszp"),
)
"""Families of bases whose files hold no potential, and the library's entry that does."""


def own_potential(basis: str, element: str, shells: Any) -> Any:
    """The potential that the basis was made for, or None if it is an all-electron basis."""
    if plain_name(basis) in gto.basis.GTH_ALIAS:
        raise InputError(
            f"{basis} is made for GTH pseudopotentials, which differ by density functional. Use "
            "def2-svp or ccecp-cc-pvdz, or pass a PySCF molecule that has `pseudo` from Python.",
            "molecule.basis",
        )
    if potential := load_potential(basis, element):
        return potential
    potential = _potential_of_family(basis, element)
    if holds_core(shells, element):
        # Some potentials replace no electrons, and only smooth the nucleus.
        return potential if potential and potential[0] == 0 else None
    if not potential:
        raise InputError(
            f"{basis} has no functions for the inner shells of {element}. It is made for a core "
            "potential that PySCF does not pair with it, or is an auxiliary basis. Name the "
            "potential in molecule.ecp, or choose another basis.",
            "molecule.basis",
        )
    return potential


def holds_core(shells: Any, element: str) -> bool:
    """Whether the functions can describe the element's 1s shell. H and He have no core."""
    protons = int(charge(element))
    return protons <= 2 or _largest_inverse_radius(shells) >= _LEAST_COMPACTNESS * protons


def check_cores(mol: gto.Mole) -> Iterator[Caveat]:
    """Refuse a PySCF molecule that has a valence basis of the library without a potential.

    A basis that is given in numbers may be a deliberate model, and gets a warning.
    """
    for label, atom in _atoms_with_all_electrons(mol).items():
        element, basis = mol.atom_pure_symbol(atom), _basis_of(mol, label)
        if basis and _is_valence_basis(basis, element):
            is_gth = plain_name(basis) in gto.basis.GTH_ALIAS
            raise InputError(
                f"this PySCF molecule lacks a core potential: {basis} has no functions for the "
                f"inner shells of {label}. Build it with `{'pseudo' if is_gth else 'ecp'}`, or "
                "with an all-electron basis.",
                "molecule",
            )
        shells = [
            [0, *np.column_stack([mol.bas_exp(shell), mol.bas_ctr_coeff(shell)]).tolist()]
            for shell in mol.atom_shell_ids(atom)
            if mol.bas_angular(shell) == 0
        ]
        if not holds_core(shells, element):
            yield Caveat(
                "core-not-described",
                f"In this PySCF molecule, {label} has no functions for its inner shells, and no "
                "core potential. Build it with `ecp`, or with an all-electron basis.",
            )


def _atoms_with_all_electrons(mol: gto.Mole) -> dict[str, int]:
    """One atom for each label, among those that have a core and no potential."""
    with_potential = {row[gto.ATOM_OF] for row in mol._ecpbas}
    return {
        mol.atom_symbol(atom): atom
        for atom in range(mol.natm)
        if mol.atom_charge(atom) == charge(mol.atom_symbol(atom)) > 2
        and atom not in with_potential
        and mol.atom_symbol(atom) not in mol._pseudo
    }


def _is_valence_basis(basis: str, element: str) -> bool:
    """Whether the library has this basis, and it is meant to replace some of the electrons."""
    try:
        shells = load_shells(basis, element)
    except InputError:
        return False
    paired = load_potential(basis, element)
    return bool(paired and paired[0]) or not holds_core(shells, element)


def _basis_of(mol: gto.Mole, label: str) -> str | None:
    """The name of the atom's basis, if it has one. This is PySCF's order of precedence."""
    basis = mol.basis
    if isinstance(basis, dict):
        given = {str(key).capitalize(): value for key, value in basis.items()}
        keys = (label, "Default", re.sub("[^A-Za-z]", "", label))
        basis = next((given[key] for key in keys if key in given), None)
    # A basis that is uncontracted or cut short is still made for the same core.
    return re.sub(r"^unc-?|@.*", "", basis.lower()) if isinstance(basis, str) else None


def _largest_inverse_radius(shells: Any) -> float:
    """Over all s orbitals that the functions can form.

    The 1s energy would not do: bases that are contracted for relativity give a poor one.
    """
    if not (s_shells := [shell for shell in shells if shell[0] == 0]):
        return 0.0
    centre = gto.Mole(atom=[("H", (0, 0, 0))], basis={"H": s_shells}, spin=1, verbose=0)
    centre.build(parse_arg=False, dump_input=False)
    overlaps, axes = np.linalg.eigh(centre.intor("int1e_ovlp"))
    kept = overlaps > _LINEARLY_DEPENDENT
    orthonormal = axes[:, kept] / np.sqrt(overlaps[kept])
    return float(np.linalg.eigvalsh(orthonormal.T @ centre.intor("int1e_rinv") @ orthonormal)[-1])


def _potential_of_family(basis: str, element: str) -> Any:
    for pattern, entry in _KEPT_ELSEWHERE:
        if match := re.fullmatch(pattern, plain_name(basis)):
            return load_potential(match.expand(entry), element)
    return None

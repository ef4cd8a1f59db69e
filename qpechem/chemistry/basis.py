"""A geometry with its basis, charge and spin, as a PySCF molecule."""

import re
import warnings
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pyscf import gto

from qpechem.chemistry.geometry import Geometry, element
from qpechem.errors import InputError

MAX_BASIS_FUNCTIONS = 600

Names = str | Mapping[str, str]

# PySCF takes anything else for a file or for basis text, parts of which it evaluates.
_NAME = re.compile(r"[a-z0-9][a-z0-9 _+*(),-]{0,60}")
_USUAL = (
    "sto-3g",
    "sto-6g",
    "3-21g",
    "6-31g",
    "6-31g*",
    "6-311g",
    "cc-pvdz",
    "cc-pvtz",
    "def2-svp",
)


def make_molecule(
    geometry: Geometry, *, basis: Names, ecp: Names | None, charge: int, multiplicity: int | None
) -> gto.Mole:
    """The built molecule. Without a multiplicity, it has the lowest that its electrons allow."""
    elements = sorted(set(geometry.symbols))
    names = _by_element(basis, elements, "molecule.basis")
    if missing := [symbol for symbol in elements if symbol not in names]:
        raise InputError(f"{missing[0]} has no basis. Add it, or a `default`.", "molecule.basis")
    mol = gto.Mole(verbose=0, unit="bohr", charge=0, spin=None)
    mol.atom = list(zip(geometry.symbols, geometry.coordinates_bohr.tolist(), strict=True))
    mol.basis = {symbol: _basis(names[symbol], symbol) for symbol in elements}
    mol.ecp = _potentials(ecp, names)
    mol.build(parse_arg=False, dump_input=False)
    require_small_basis(mol)
    alpha, beta = _electrons(int(mol.atom_charges().sum()), charge, multiplicity, mol.nao)
    mol.charge, mol.spin = charge, alpha - beta
    return mol.build(parse_arg=False, dump_input=False)


def require_small_basis(mol: gto.Mole) -> None:
    """Refuse a molecule whose Hartree-Fock alone would take hours."""
    if mol.nao > MAX_BASIS_FUNCTIONS:
        raise InputError(
            f"{mol.nao:,} basis functions are past the limit of {MAX_BASIS_FUNCTIONS}. Use a "
            "smaller basis, or make an FCIDUMP of the active space elsewhere.",
            "molecule.basis",
        )


def _electrons(
    protons: int, charge: int, multiplicity: int | None, orbitals: int
) -> tuple[int, int]:
    count = protons - charge
    if not 0 < count <= 2 * orbitals:
        raise InputError(
            f"a charge of {charge} leaves {count} electrons, and this basis holds 1 to "
            f"{2 * orbitals}. Give a charge from {protons - 2 * orbitals} to {protons - 1}.",
            "molecule.charge",
        )
    try:
        return spin_counts(count, multiplicity, orbitals)
    except InputError as error:
        raise InputError(error.message, "molecule.multiplicity") from None


def spin_counts(electrons: int, multiplicity: int | None, orbitals: int) -> tuple[int, int]:
    """The α and β electrons of the state with the highest Sz."""
    unpaired = electrons % 2 if multiplicity is None else multiplicity - 1
    possible = range(electrons % 2, min(electrons, 2 * orbitals - electrons) + 1, 2)
    if unpaired not in possible:
        choices = ", ".join(str(one + 1) for one in possible[:5]) + (", …" if possible[5:] else "")
        raise InputError(
            f"a multiplicity of {multiplicity} is impossible with {electrons} electrons in "
            f"{orbitals} orbitals. Choose from {choices}, or change the charge."
        )
    return (electrons + unpaired) // 2, (electrons - unpaired) // 2


def _by_element(names: Names, elements: list[str], key: str) -> dict[str, str]:
    given = {"Default": names} if isinstance(names, str) else dict(names)
    default = given.pop("Default", None)
    try:
        given = {element(label): name for label, name in given.items()}
    except InputError as error:
        raise InputError(error.message, key) from None
    chosen = {symbol: given.get(symbol, default) for symbol in elements}
    return {symbol: name for symbol, name in chosen.items() if name}


def _basis(name: str, symbol: str) -> Any:
    if shells := _loaded(gto.basis.load, name, symbol):
        return shells
    if _is_known(name):
        message = f"{name} has no functions for {symbol}. Give it another basis, such as def2-svp."
    else:
        close = get_close_matches(name[:60], _USUAL, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"Try {', '.join(_USUAL)}."
        message = f"PySCF has no basis named {name[:60]!r}. {hint}"
    raise InputError(message, "molecule.basis")


def _potentials(ecp: Names | None, bases: dict[str, str]) -> dict[str, Any]:
    """Those that are named, and otherwise those without which the basis would be meaningless."""
    named = _by_element(ecp or {}, list(bases), "molecule.ecp")
    found = {}
    for symbol, basis in bases.items():
        name = named.get(symbol, re.sub(r"^(ccecp|bfd).*", r"\1", basis))
        if potential := _loaded(gto.basis.load_ecp, name, symbol):
            found[symbol] = potential
        elif symbol in named and (not _is_known(name) or symbol in _keys(ecp)):
            raise InputError(
                f"PySCF has no core potential named {name[:60]!r} for {symbol}. Try def2-svp, "
                "lanl2dz or ccecp.",
                "molecule.ecp",
            )
        elif basis.startswith("gth"):
            message = (
                "GTH bases are made for solids' pseudopotentials. Use def2-svp or ccecp-cc-pvdz."
            )
            raise InputError(message, "molecule.basis")
    return found


def _keys(names: Names | None) -> list[str]:
    return list(names) if isinstance(names, Mapping) else []


def _is_known(name: str) -> bool:
    plain = re.sub(r"[-_ ]", "", name)
    return plain in gto.basis.ALIAS or bool(_loaded(gto.basis.load, name, "C"))


def _loaded(load: Any, name: str, symbol: str) -> Any:
    if not _NAME.fullmatch(name):
        return None
    # PySCF ignores dashes in a name, and would rather read a file that happens to have it.
    while Path(name).is_file():
        name += "-"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return load(name, symbol)
        except (RuntimeError, KeyError, ValueError, OSError, IndexError, TypeError):
            return None

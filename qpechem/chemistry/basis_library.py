"""Basis sets and core potentials by name, from PySCF's library."""

import re
import warnings
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
from pyscf import gto

from qpechem.errors import InputError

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


def load_shells(name: str, element: str) -> Any:
    """The element's basis functions, in PySCF's form."""
    shells = _loaded(gto.basis.load, name, element)
    if shells and all(map(_can_be_normalised, shells)):
        return shells
    if shells:
        message = (
            f"PySCF's {name} has a function for {element} whose coefficients are all zero. Give it "
            "another basis."
        )
    elif is_known(name):
        message = f"{name} has no functions for {element}. Give it another basis, such as def2-svp."
    else:
        close = get_close_matches(name[:60], _USUAL, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"Try {', '.join(_USUAL)}."
        message = f"PySCF has no basis named {name[:60]!r}. {hint}"
    raise InputError(message, "molecule.basis")


def load_potential(name: str, element: str) -> Any:
    """The core potential, whose first item is the number of electrons it replaces, or None."""
    return _loaded(gto.basis.load_ecp, name, element) or None


def is_known(name: str) -> bool:
    """Whether the library has anything of this name."""
    is_listed = plain_name(name) in gto.basis.ALIAS | gto.basis.GTH_ALIAS
    return is_listed or bool(_loaded(gto.basis.load, name, "C"))


def plain_name(name: str) -> str:
    """The name as PySCF's tables spell it."""
    return re.sub(r"[-_ ]", "", name.lower())


def _can_be_normalised(shell: list[Any]) -> bool:
    rows = np.array([row for row in shell if not isinstance(row, int)])
    return bool(rows[:, 1:].any(axis=0).all())


def _loaded(load: Any, name: str, element: str) -> Any:
    if not _NAME.fullmatch(name):
        return None
    # PySCF ignores dashes in a name, and would rather read a file that happens to have it.
    while Path(name).is_file():
        name += "-"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return load(name, element)
        except (RuntimeError, KeyError, ValueError, OSError, IndexError, TypeError):
            return None

"""Atoms' names as programs write them. Every part of one is read, or the name is refused."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pyscf.data.elements import ELEMENTS, is_ghost_atom

from qpechem.errors import InputError

_FLAGS = re.ASCII | re.IGNORECASE
_GHOSTS = tuple(
    re.compile(pattern, _FLAGS)
    for pattern in (
        r"(?:ghost[-_:]?|x[-_:])([a-z].*)",  # PySCF
        r"(?:gh|ghost)\((\d*[a-z].*)\)",  # Psi4
        r"@(.+)",  # Psi4, Q-Chem
        r"gh[-_.]([a-z].*)",  # ADF
        r"bq[-_]?([a-z].*)",  # NWChem
        r"(.+?)[-_](?:bq|gh|ghost)(\(.*\))?",  # Gaussian
        r"(.+?):(\(.*\))?",  # ORCA
    )
)
_NAME = re.compile(
    r"(?P<mass>\d{1,3})?(?P<symbol>[a-z]{1,2})"
    r"(?P<tag>(?:(?:[\d_']|:\w)[\w'\"*.]*)?(?:@\d+\.?\d*)?)(?:\((?P<options>[^()]*)\))?",
    _FLAGS,
)
_ATOMIC_NUMBER = re.compile(r"[0-9]{1,3}(\.0*)?")
_ISOTOPES = {"D": "H", "T": "H"}
_HARMLESS_OPTION = re.compile(
    r"[\w']+|(?:iso|spin|qmom|nmagm|gfac|fragment|pdbname|resname|resnum)=[-+\w.']*", _FLAGS
)
"""A label or fragment number, and those of Gaussian's options that leave the energy as it is."""
_ABSENT = re.compile(r"ghost|dummy|(?<![a-z])(?:gh|bq)(?![a-z])", _FLAGS)
_GHOST_HINT = "Write a ghost atom with the element whose basis it has, as in ghost-He."


@dataclass(frozen=True)
class AtomName:
    """A ghost has the element's basis functions, but no nucleus and no electrons.

    ``nuclide`` is the element or its isotope, such as ``D`` or ``13C``. Masses do not enter the
    electronic energy, so an isotope, like the ``tag`` after it, serves only as a label.
    """

    element: str
    nuclide: str
    tag: str = ""
    is_ghost: bool = False

    def __str__(self) -> str:
        label = self.nuclide + self.tag
        if not self.is_ghost:
            return label
        return f"ghost-{label}" if label[0].isalpha() else f"@{label}"

    @property
    def symbol(self) -> str:
        """Such as ``He`` or ``ghost-He``."""
        return f"ghost-{self.element}" if self.is_ghost else self.element

    @property
    def is_bare_element(self) -> bool:
        """Whether the name says nothing but the element."""
        return str(self) == self.element

    def with_wider_names(self) -> list["AtomName"]:
        """This name and those that cover it, the narrowest first: ghost-H1, ghost-H, H1, H."""
        labels = ((self.nuclide, self.tag), (self.nuclide, ""), (self.element, ""))
        return [
            AtomName(self.element, nuclide, tag, is_ghost)
            for is_ghost in (self.is_ghost, False)
            for nuclide, tag in labels
        ]


def atom_name(text: str) -> AtomName:
    """The meaning of ``H``, ``h``, ``1``, ``H1``, ``D``, ``H(Iso=2)``, ``Gh(H)`` and the like."""
    marked = next(filter(None, (pattern.fullmatch(text) for pattern in _GHOSTS)), None)
    label = "".join(marked.groups("")) if marked else text
    if _ATOMIC_NUMBER.fullmatch(label) and 0 < float(label) < len(ELEMENTS):
        label = ELEMENTS[int(float(label))]
    match = _NAME.fullmatch(label)
    symbol = match["symbol"].capitalize() if match else ""
    element = _ISOTOPES.get(symbol, symbol)
    if not match or element not in ELEMENTS[1:] or mentions_ghost(label):
        raise InputError(_why_unread(text[:30], label))
    if match["mass"] and not _is_isotope(int(match["mass"]), match["symbol"]):
        raise InputError(
            f"{text[:30]!r} is not an element or its isotope. Put a label after the symbol, as in "
            "H2, and a mass number before it, as in 13C."
        )
    options = re.sub(r"\s", "", match["options"] or "")
    for option in filter(None, options.split(",")):
        if not _HARMLESS_OPTION.fullmatch(option):
            raise InputError(
                f"{option[:30]!r} in the atom {text[:60]!r} is not supported, and may change the "
                "energy. Remove it, or build the molecule in PySCF and pass its mean field."
            )
    tag = match["tag"] + (f"({options})" if options else "")
    return AtomName(element, (match["mass"] or "") + symbol, tag.lower(), bool(marked))


def names_in(mol: Any) -> tuple[AtomName, ...]:
    """The atoms of a PySCF molecule, without those labels that a job would read otherwise."""

    def name(atom: int) -> AtomName:
        symbol = mol.atom_pure_symbol(atom)
        element = symbol.rpartition("-")[2] if symbol != "Ghost" else "X"
        bare = AtomName(element, element, is_ghost=is_ghost_atom(symbol))
        with suppress(InputError):
            labelled = atom_name(mol.atom_symbol(atom))
            return labelled if labelled.symbol == bare.symbol else bare
        return bare

    return tuple(map(name, range(mol.natm)))


def mentions_ghost(text: str) -> bool:
    """Whether the text has a word for an atom that is not there."""
    return _ABSENT.search(text) is not None


def _is_isotope(mass: int, symbol: str) -> bool:
    # In a protein, 3HE is a hydrogen atom. No nuclide has over three times its protons but 8He.
    is_protein_name = len(symbol) == 2 and symbol.isupper()
    protons = ELEMENTS.index(symbol.capitalize()) if symbol.capitalize() in ELEMENTS else 0
    return not is_protein_name and protons <= mass <= 3 * protons + 2 and protons > 0


def _why_unread(text: str, label: str) -> str:
    if mentions_ghost(label) or re.fullmatch(r"xx?\d*|0", label, _FLAGS):
        return (
            f"{text!r} is not an element, nor the ghost of one. {_GHOST_HINT} Leave out a dummy "
            "atom, or call it X in a Z-matrix."
        )
    start = re.match(r"([a-z]{1,2})\d*([^a-z\d].*)", label, _FLAGS)
    if not start or start[1].capitalize() not in ELEMENTS[1:]:
        return f"{text!r} is not an element. Give a symbol such as Li, or an atomic number."
    if re.fullmatch(r"\^?\d*[-+]+", start[2]):
        return f"the atom {text!r} has a charge in its name. Remove it, and set molecule.charge."
    return (
        f"{start[2][:30]!r} in the atom {text!r} has no meaning here. Write a label as in H1 or "
        f"H_a, and an isotope as in D or 13C. {_GHOST_HINT}"
    )

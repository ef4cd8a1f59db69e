"""From a mean field to the integrals of its active orbitals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscf import ao2mo, mp, scf

from qpechem.arrays import Floats, Ints
from qpechem.chemistry.active_space import ActiveRequest, Selection
from qpechem.chemistry.hartree_fock import irreps, settled
from qpechem.chemistry.integrals import Integrals

_CLOSE_ORBITALS = 1e-5


@dataclass(frozen=True, eq=False)
class MolecularSystem:
    """A restricted mean field of PySCF, with the orbitals that its active space is cut from.

    ``levels`` are what orders the orbitals: energies, or minus the natural occupations.
    ``is_own`` says that the mean field is plain Hartree-Fock, which can be solved again elsewhere.
    """

    field: Any
    request: ActiveRequest
    selection: Selection
    orbitals: Floats
    labels: Ints
    levels: Floats
    is_own: bool

    @classmethod
    def of(cls, field: Any, request: ActiveRequest, *, is_own: bool = True) -> "MolecularSystem":
        """Choose the active orbitals of a solved mean field."""
        order = np.argsort(-np.asarray(field.mo_occ), kind="stable")
        occupations = np.asarray(field.mo_occ)[order]
        electrons = int(np.sum(occupations > 0)), int(np.sum(occupations > 1))
        selection = request.select(range(len(order)), electrons)
        orbitals, levels = np.array(field.mo_coeff)[:, order], np.array(field.mo_energy)[order]
        labels = irreps(field)[order] if is_own else np.zeros(len(order), np.int64)
        if request.natural_orbitals and electrons[0] < len(order) and sum(electrons) > 1:
            empty = slice(electrons[0], None)
            natural = _natural_orbitals(field, orbitals[:, empty], labels[empty])
            orbitals[:, empty], labels[empty], levels[empty] = natural
        return cls(field, request, selection, orbitals, labels, levels, is_own)

    @property
    def symbols(self) -> list[str]:
        """The elements, in the order of the geometry."""
        return [self.field.mol.atom_pure_symbol(atom) for atom in range(self.field.mol.natm)]

    @property
    def coordinates_bohr(self) -> Floats:
        """A row for each atom."""
        return np.asarray(self.field.mol.atom_coords())

    @property
    def frozen(self) -> Floats:
        """The coefficients of the frozen orbitals, a column each."""
        return self.orbitals[:, list(self.selection.frozen)]

    @property
    def active(self) -> Floats:
        """The coefficients of the active orbitals, a column each."""
        return self.orbitals[:, list(self.selection.active)]

    @property
    def split_pair(self) -> tuple[int, int] | None:
        """An active orbital and a degenerate partner that is not active, if there are such."""
        active, occupations = self.selection.active, np.sort(self.field.mo_occ)[::-1]
        scale = np.minimum(1, 100 * np.abs(self.levels)) if self.request.natural_orbitals else 1
        close = np.abs(self.levels[:, None] - self.levels) < _CLOSE_ORBITALS * scale
        pairs = np.argwhere(close & (occupations[:, None] == occupations))
        return next(((int(p), int(q)) for p, q in pairs if p in active and q not in active), None)

    def integrals(self) -> Integrals:
        """The active space's Hamiltonian, with exact zeros where symmetry has them."""
        constant, one_body, two_body = active_integrals(self.field, self.frozen, self.active)
        labels = self.labels[list(self.selection.active)].astype(np.int8)
        pairs = labels[:, None] ^ labels
        one_body[pairs != 0] = 0.0
        two_body[pairs[:, :, None, None] != pairs] = 0.0
        return Integrals.restricted(constant, one_body, two_body, self.selection.electrons)


def active_integrals(field: Any, frozen: Floats, active: Floats) -> tuple[float, Floats, Floats]:
    """The constant, h and (pq|rs) of the active orbitals in the field of the frozen ones."""
    constant, core = field.energy_nuc(), field.get_hcore()
    if frozen.size:
        density = 2 * frozen @ frozen.T
        coulomb, exchange = (
            scf.hf.get_jk(field.mol, density)
            if field._eri is None
            else scf.hf.dot_eri_dm(field._eri, density, hermi=1)
        )
        potential = coulomb - exchange / 2
        constant, core = constant + np.sum(density * (core + potential / 2)), core + potential
    one_body = active.T @ core @ active
    return float(constant), (one_body + one_body.T) / 2, _two_body(field, active, active)


def unrestricted_integrals(field: Any) -> Integrals:
    """The Hamiltonian in all the orbitals of an unrestricted mean field, occupied ones first."""
    alpha, beta = (
        np.asarray(orbitals)[:, np.argsort(-occupations, kind="stable")]
        for orbitals, occupations in zip(field.mo_coeff, field.mo_occ, strict=True)
    )
    core, counts = field.get_hcore(), np.rint(np.sum(field.mo_occ, axis=1))
    return Integrals.unrestricted(
        field.energy_nuc(),
        (alpha.T @ core @ alpha, beta.T @ core @ beta),
        (
            _two_body(field, alpha, alpha),
            _two_body(field, alpha, beta),
            _two_body(field, beta, beta),
        ),
        (int(counts[0]), int(counts[1])),
    )


def _two_body(field: Any, left: Floats, right: Floats) -> Floats:
    source, size = field.mol if field._eri is None else field._eri, left.shape[1]
    packed = ao2mo.general(source, (left, left, right, right))
    if left is right:
        packed = (packed + packed.T) / 2
    return np.asarray(ao2mo.restore(1, packed, size)).reshape((size,) * 4)


def _natural_orbitals(field: Any, empty: Floats, labels: Ints) -> tuple[Floats, Ints, Floats]:
    """The empty orbitals that diagonalise MP2's density in each irrep, most occupied first."""
    solver = mp.MP2(field.to_uhf() if field.mol.spin else field).set(verbose=0).run()
    density = np.asarray(solver.make_rdm1(ao_repr=True))
    projection = field.get_ovlp() @ empty
    density = projection.T @ (density.sum(axis=0) if density.ndim == 3 else density) @ projection
    orbitals, occupations = empty.copy(), np.zeros(len(labels))
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        occupations[members], rotation = np.linalg.eigh(density[np.ix_(members, members)])
        turned = empty[:, members] @ rotation
        orbitals[:, members] = np.hstack([settled(column[:, None]) for column in turned.T])
    order = np.lexsort((labels, -occupations.round(9)))
    return orbitals[:, order], labels[order], -occupations[order]

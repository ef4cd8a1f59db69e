"""Integrals and exact states straight from PySCF."""

from functools import cache

import numpy as np
from pyscf import ao2mo, fci, gto, scf

from qpechem.chemistry.integrals import Determinant, Integrals

H2 = "H 0 0 0; H 0 0 0.7414"
H2_STRETCHED = "H 0 0 0; H 0 0 2.5"
H4 = "H 0 0 0; H 0 0 1; H 0 0 2; H 0 0 3"
H6_STRETCHED = "; ".join(f"H 0 0 {2.5 * n}" for n in range(6))
LIH = "Li 0 0 0; H 0 0 1.5949"
WATER = "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692"


@cache
def mean_field(atoms, basis="sto-3g", spin=0):
    molecule = gto.M(atom=atoms, basis=basis, spin=spin, symmetry=True, verbose=0)
    return scf.RHF(molecule).run(conv_tol=1e-12)


@cache
def integrals_of(atoms, basis="sto-3g", spin=0):
    field = mean_field(atoms, basis, spin)
    molecule, orbitals = field.mol, field.mo_coeff
    two_body = ao2mo.restore(1, ao2mo.kernel(molecule, orbitals), orbitals.shape[1])
    one_body = orbitals.T @ field.get_hcore() @ orbitals
    return Integrals.restricted(molecule.energy_nuc(), one_body, two_body, molecule.nelec)


def ci_matrix(state, integrals):
    """A state as PySCF's α-string × β-string matrix."""
    size, electrons = integrals.orbitals, integrals.electrons
    matrix = np.zeros([fci.cistring.num_strings(size, count) for count in electrons])
    for bits, amplitude in zip(state.basis, state.amplitudes, strict=True):
        determinant = Determinant.from_bits(bits)
        place = tuple(
            fci.cistring.str2addr(size, len(spin), sum(1 << p for p in spin))
            for spin in (determinant.alpha, determinant.beta)
        )
        matrix[place] = amplitude * determinant.reordering_sign
    return matrix


def energy_of(state, integrals):
    arguments = ci_matrix(state, integrals), integrals.orbitals, integrals.electrons
    one, two = integrals.one_body, integrals.two_body
    return integrals.constant + fci.direct_uhf.energy(one, two, *arguments)


def spin_squared(state, integrals):
    return fci.spin_square(ci_matrix(state, integrals), integrals.orbitals, integrals.electrons)[0]


def ground_weight(state, integrals):
    _, ground = fci.direct_spin1.kernel(
        integrals.one_body[0], integrals.two_body[0], integrals.orbitals, integrals.electrons
    )
    return np.vdot(ground, ci_matrix(state, integrals)) ** 2

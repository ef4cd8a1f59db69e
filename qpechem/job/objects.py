"""Objects of PySCF, OpenFermion and PennyLane in a job, recognised without importing them."""

from typing import Any

from qpechem.errors import InputError


def is_a(value: Any, library: str, *classes: str) -> bool:
    """Whether the value is an instance of one of these classes of the library."""
    return any(
        kind.__name__ in classes and kind.__module__.partition(".")[0] == library
        for kind in type(value).__mro__
    )


def is_molecule(value: Any) -> bool:
    """Whether this is a PySCF molecule or mean field."""
    return is_a(value, "pyscf", "MoleBase", "SCF")


def is_operator(value: Any) -> bool:
    """Whether this is a qubit or fermion operator of OpenFermion or PennyLane."""
    return is_fermionic(value) or _is_on_qubits(value)


def is_fermionic(value: Any) -> bool:
    """Whether this is a fermion operator, or OpenFermion's record of a molecule."""
    kinds = ("FermionOperator", "PolynomialTensor", "DiagonalCoulombHamiltonian", "MolecularData")
    return is_a(value, "openfermion", *kinds) or is_a(value, "pennylane", "FermiSentence")


def _is_on_qubits(value: Any) -> bool:
    return is_a(value, "openfermion", "QubitOperator") or is_a(
        value, "pennylane", "Operator", "PauliSentence"
    )


def hamiltonian_keys(operator: Any) -> dict[str, Any]:
    """The ``hamiltonian`` section for an operator. One on qubits becomes a plain Pauli sum."""
    if is_fermionic(operator):
        return {"operator": operator}
    if is_a(operator, "openfermion", "QubitOperator"):
        return {"pauli": {_written(term): value for term, value in operator.terms.items()}}
    if operator.pauli_rep is None:
        raise InputError(
            f"this {type(operator).__name__} is not a sum of Pauli words. Pass its matrix through "
            "qml.pauli_decompose first."
        )
    labels = list(operator.wires)
    are_numbers = all(hasattr(label, "__index__") and label >= 0 for label in labels)
    qubit = {label: int(label) if are_numbers else place for place, label in enumerate(labels)}
    terms = {
        _written((qubit[wire], letter) for wire, letter in word.items()): complex(value)
        for word, value in operator.pauli_rep.items()
    }
    return {"pauli": terms, "qubits": max(qubit.values(), default=0) + 1}


def identifying_bytes(source: Any) -> bytes:
    """What tells a PySCF object or a fermion operator from another of its kind."""
    if is_molecule(source):
        mol = getattr(source, "mol", source) if is_a(source, "pyscf", "SCF") else source
        parts = [type(source).__name__, mol.cart, mol._basis, mol._ecp]
        parts += [vars(source).get(name) for name in ("mo_coeff", "mo_occ", "_eri")]
    elif is_a(source, "openfermion", "MolecularData"):
        names = ("n_electrons", "multiplicity", "nuclear_repulsion", "one_body_integrals")
        parts = [getattr(source, name) for name in (*names, "two_body_integrals")]
    elif is_a(source, "openfermion", "PolynomialTensor"):
        parts = list(source.n_body_tensors.values())
    elif is_a(source, "openfermion", "DiagonalCoulombHamiltonian"):
        parts = [source.constant, source.one_body, source.two_body]
    else:
        parts = [sorted(map(repr, getattr(source, "terms", source).items()))]
    return b"".join(p.tobytes() if hasattr(p, "tobytes") else repr(p).encode() for p in parts)


def _written(factors: Any) -> str:
    return " ".join(f"{letter}{qubit}" for qubit, letter in sorted(factors)) or "I"

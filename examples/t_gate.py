"""A first lesson: T|1⟩ = e^(2πi/8)|1⟩, so three bits read 001, which is 1/8."""

import pennylane as qml

import qpechem

found = qpechem.estimate_phase(qml.T(0), "1", bits=3)
print(found.draw())
print(f"\nThe register reads {found.reading}, so the phase is {found.phase:.3f}.")

# Hydrogen at its equilibrium bond length: four qubits.
molecule:
  atoms: |
    H 0 0 0
    H 0 0 0.7414
  basis: sto-3g

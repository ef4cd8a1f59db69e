# Nitrogen: 20 qubits.
molecule:
  atoms: |
    N 0 0 0
    N 0 0 1.0977
  basis: sto-3g

# Lithium hydride in a split-valence basis: 22 qubits.
molecule:
  atoms: |
    Li 0 0 0
    H 0 0 1.4
  basis: 6-31g

# Water in a split-valence basis: 26 qubits.
molecule:
  atoms: |
    O 0 0 0.1173
    H 0 0.7572 -0.4692
    H 0 -0.7572 -0.4692
  basis: 6-31g

# Oxygen in its triplet ground state.
molecule:
  atoms: |
    O 0 0 0
    O 0 0 1.2075
  basis: sto-3g
  multiplicity: 3

# A chain of four hydrogen atoms.
molecule:
  atoms: |
    H 0 0 0.0
    H 0 0 1.0
    H 0 0 2.0
    H 0 0 3.0
  basis: sto-3g

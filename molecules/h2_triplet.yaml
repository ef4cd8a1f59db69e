# The lowest triplet of hydrogen: one determinant, no beta electrons.
molecule:
  atoms: |
    H 0 0 0
    H 0 0 0.7414
  basis: sto-3g
  multiplicity: 3

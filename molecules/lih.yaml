# Lithium hydride.
molecule:
  atoms: |
    Li 0 0 0
    H 0 0 1.5949
  basis: sto-3g

# Beryllium hydride.
molecule:
  atoms: |
    Be 0 0 0
    H 0 0 1.3264
    H 0 0 -1.3264
  basis: sto-3g

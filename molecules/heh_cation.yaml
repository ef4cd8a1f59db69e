# The helium hydride ion.
molecule:
  atoms: |
    He 0 0 0
    H 0 0 0.9294
  basis: sto-3g
  charge: 1

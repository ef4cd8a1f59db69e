# Hydrogen pulled apart, so that Hartree-Fock is a mix of two eigenstates.
molecule:
  atoms: |
    H 0 0 0
    H 0 0 2.5
  basis: sto-3g

# A stretched chain, whose ground state is not the tallest peak.
molecule:
  atoms: |
    H 0 0 0.0
    H 0 0 2.5
    H 0 0 5.0
    H 0 0 7.5
    H 0 0 10.0
    H 0 0 12.5
  basis: sto-3g

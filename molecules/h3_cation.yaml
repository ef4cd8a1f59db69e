# The trihydrogen ion. Neutral H3 lies lower on the same qubits, but in another sector.
molecule:
  atoms: |
    H 0 0.558243 0
    H 0.483452 -0.279121 0
    H -0.483452 -0.279121 0
  basis: sto-3g
  charge: 1

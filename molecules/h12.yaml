# A chain of twelve hydrogen atoms: 24 qubits.
molecule:
  atoms: |
    H 0 0 0.0
    H 0 0 1.0
    H 0 0 2.0
    H 0 0 3.0
    H 0 0 4.0
    H 0 0 5.0
    H 0 0 6.0
    H 0 0 7.0
    H 0 0 8.0
    H 0 0 9.0
    H 0 0 10.0
    H 0 0 11.0
  basis: sto-3g

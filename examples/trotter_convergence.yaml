# Trotter error against the number of steps, with a read-out that is far finer.
molecule:
  atoms: H 0 0 0; H 0 0 1; H 0 0 2; H 0 0 3
evolution: {time: 1}
qpe: {bits: 16, shots: exact}
scan:
  evolution.order: [2, 4]
  evolution.steps: [1, 2, 3, 4, 6, 8]

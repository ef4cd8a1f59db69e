# More bits narrow the read-out, until the Trotter error of four steps is all that is left.
molecule:
  atoms: H 0 0 0; H 0 0 0.7414
evolution: {time: 1, steps: 4}
scan:
  qpe.bits: {start: 4, stop: 16, step: 1}

# The dissociation curve of hydrogen: qpechem scan examples/h2_curve.yaml
molecule:
  atoms: H 0 0 0; H 0 0 {r}
scan:
  r: {start: 0.4, stop: 3.3, step: 0.1}

# The dissociation curve of nitrogen: qpechem scan examples/n2_curve.yaml --workers 2
molecule:
  atoms: N 0 0 0; N 0 0 {r}
  multiplicity: 1
  active_space: {electrons: 10, orbitals: 8}  # Remove this to correlate the core too.
scan:
  r: [0.9, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.7, 1.9, 2.1, 2.3, 2.5]

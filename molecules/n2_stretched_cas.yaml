# Stretched nitrogen in an active space of its valence orbitals.
molecule:
  atoms: |
    N 0 0 0
    N 0 0 1.85
  basis: cc-pvdz
  active_space: {electrons: 10, orbitals: 8}

"""Fermion-to-qubit mappings, tapering and Trotter fragments."""

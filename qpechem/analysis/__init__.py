"""Energies from phases, the exact reference, and properties of the collapsed state."""

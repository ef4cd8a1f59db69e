"""Geometries, Hartree-Fock, active spaces and integral files."""

"""Exact diagonalisation, for comparison alone. Nothing that makes a QPE energy may import it."""

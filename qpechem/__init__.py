"""Quantum phase estimation of molecules on PennyLane."""

"""Choosing and running a PennyLane device."""

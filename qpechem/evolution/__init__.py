"""The unitary whose phase is estimated, as PennyLane operators and as gates."""

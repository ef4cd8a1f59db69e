"""A circuit for hardware: its OpenQASM text, its gate counts and what running it would take."""

"""Work made of many runs: scans and geometry optimisation."""

"""Results as records, terminal text, CSV, plots and HTML."""

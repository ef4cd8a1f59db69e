"""The ``qpechem.sector`` device and its kernels."""

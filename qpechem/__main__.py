"""``python -m qpechem``."""

from qpechem.cli.main import main

if __name__ == "__main__":
    main()

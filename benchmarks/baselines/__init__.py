"""Other packages, used as their own users would. Each function takes and gives plain data."""

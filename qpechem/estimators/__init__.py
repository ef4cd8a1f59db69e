"""Phase estimation algorithms: their circuits, and phases from their outcomes."""

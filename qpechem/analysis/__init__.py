"""From outcomes to levels of energy, with an interval that holds what they allow."""

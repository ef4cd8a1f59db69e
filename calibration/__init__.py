"""How often the stated interval holds the exact energy, on seeded random problems."""

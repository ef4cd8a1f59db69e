"""Shor's order finding: 7 has the order 4 modulo 15, and so 15 = 3 × 5."""

import math
from fractions import Fraction

import numpy as np

import qpechem

base, modulus = 7, 15
multiply = np.eye(16)[:, [base * x % modulus for x in range(modulus)] + [15]]
found = qpechem.estimate_phase(multiply, "0001", bits=6)

fractions = [Fraction(peak.phase).limit_denominator(modulus) for peak in found.peaks]
order = math.lcm(*(fraction.denominator for fraction in fractions))
factors = [math.gcd(base ** (order // 2) + sign, modulus) for sign in (-1, 1)]
print(f"The phases are {', '.join(map(str, fractions))}, so the order is {order}.")
print(f"{modulus} = {factors[0]} × {factors[1]}")

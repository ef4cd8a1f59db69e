"""How often chance alone passes the acceptance threshold."""

import numpy as np

from qpechem.estimators.line_shapes import LineShape
from qpechem.estimators.outcomes import BLOCK, HadamardOutcomes, Outcomes, RegisterOutcomes
from qpechem.estimators.peaks import fit_peaks


def _register(random: np.random.Generator, phase: float, contrast: float) -> Outcomes:
    bits, shots = int(random.integers(3, 15)), int(10 ** random.uniform(2, 5))
    size = 2**bits
    angles = np.pi * (phase - np.arange(size) / size)
    chances = (
        contrast * (np.sin(size * angles) / np.sin(angles) / size) ** 2 + (1 - contrast) / size
    )
    counts = random.multinomial(shots, chances / chances.sum())
    return RegisterOutcomes(counts / shots, shots, min(BLOCK, size), LineShape(bits))


def _hadamard_tests(random: np.random.Generator, phase: float, contrast: float) -> Outcomes:
    drawn = np.unique(np.ceil(abs(random.normal(scale=2 ** random.uniform(4, 11), size=200))))
    powers, turns = np.repeat(drawn.astype(int), 2), np.tile([0, 0.25], len(drawn))
    zeros = random.binomial(400, (1 + contrast * np.cos(2 * np.pi * (powers * phase + turns))) / 2)
    frequencies = np.c_[zeros, 400 - zeros].ravel() / (400 * len(powers))
    return HadamardOutcomes(frequencies, 400, len(frequencies), powers, turns, circuits=len(powers))


KINDS = {"A register": _register, "Hadamard tests": _hadamard_tests}


def has_false_level(kind: str, confidence: float, seed: int) -> bool:
    """Whether a second level is found in outcomes of one, half of them over an even background."""
    random = np.random.default_rng(seed)
    contrast = random.uniform(0.3, 1) if seed % 2 else 1.0
    outcomes = KINDS[kind](random, random.random(), contrast)
    return len(fit_peaks(outcomes, confidence=confidence).peaks) > 1

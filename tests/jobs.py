"""Jobs for tests that go from end to end."""

import numpy as np

import qpechem
from qpechem.job.loading import load_job

H2_ENERGY = -1.13727017
CHEMICAL_ACCURACY = 0.0016


def job(source, *settings):
    """A bundled job or a mapping, with ``--set`` changes."""
    return load_job(source, settings).job


def run(source, *settings):
    return qpechem.run(job(source, *settings))


def molecule(atoms, **keys):
    return {"molecule": {"atoms": atoms, **keys}}


def probabilities(result):
    """A probability for every outcome of the register."""
    values = np.zeros(2**result.plan.bits)
    for reading in result.distribution:
        values[reading.outcome] = reading.probability
    return values


def warns(result, words):
    return any(words in warning for warning in result.warnings)

"""A result written out by hand, so that tests of the display need no phase estimation."""

import numpy as np

from qpechem.result import Result

HOSTILE_NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    "[bold]x[/red]",
    "../x",
    "$\\frac{$",
    "水:cat:",
]
WINDOW = (-79.0, -70.0)
BITS = 13
LEVELS = [(-75.012578, 0.97), (-74.414539, 0.005), (-73.899, 0.016), (-73.2, 0.007)]


def readings():
    """The textbook line shape of the first three levels."""
    size = 2**BITS
    low, high = WINDOW
    energies = high - (high - low) * np.arange(size) / size
    weights = sum(
        weight * np.sinc((energies - energy - 3e-4) * size / (high - low)) ** 2
        for energy, weight in LEVELS[:3]
    )
    return [
        {"outcome": int(j), "energy": energies[j], "probability": weights[j]}
        for j in np.sort(np.argsort(-weights)[:4096])
    ]


def sample_result(**changes):
    ground = LEVELS[0][0]
    atoms = [("O", (0, 0, 0.1173)), ("H", (0, 0.7572, -0.4692)), ("H", (0, -0.7572, -0.4692))]
    leading = [{"label": "2222200", "weight": 0.97}, {"label": "2202202", "weight": 0.01}]
    content = {
        "name": "water",
        "job": {"name": "water", "molecule": {"atoms": "O 0 0 0\nH 0 0 1", "xyz": None}},
        "job_fingerprint": "first",
        "system": {
            "description": "H2O in sto-3g, 10 electrons in 7 orbitals",
            "atoms": [{"symbol": symbol, "position_angstrom": at} for symbol, at in atoms],
        },
        "hartree_fock_energy": -74.963023,
        "trial_state": {
            "kind": "hartree-fock",
            "description": "the Hartree-Fock determinant",
            "energy": -74.963023,
            "spread": 0.3,
        },
        "plan": {
            "method": "textbook",
            "evolution": "trotter",
            "qubits": 14,
            "ancillas": BITS,
            "time": 0.698,
            "order": 2,
            "steps": 6,
            "bits": BITS,
            "shots": 2000,
            "window": WINDOW,
            "accuracy": 0.0016,
            "confidence": 0.99,
            "trotter_error": 0.0005,
            "readout_error": 0.0007,
            "circuits": 1,
            "total_shots": 2000,
            "longest_evolution_time": 5718.0,
            "total_evolution_time": 1.1e7,
            "predicted_seconds": 2.0,
            "predicted_bytes": 3e8,
            "reasons": {
                "steps": "the fewest that keep the Trotter error under half of the accuracy",
                "bits": "a reading then spans 1.1 mHa",
                "mapping": "given in the job",
            },
        },
        "device": {"name": "qpechem.sector", "synthesis": "sector", "sampled": True},
        "warnings": [],
        "energy": ground + 3e-4,
        "uncertainty": 0.0012,
        "peaks": [
            {
                "energy": energy + 3e-4,
                "probability": weight,
                "excitation_ev": 27.2114 * (energy - ground),
                "level": index,
            }
            for index, (energy, weight) in enumerate(LEVELS[:3])
        ],
        "distribution": readings(),
        "repetitions": 2,
        "reference": {
            "energy": ground,
            "method": "dense diagonalisation",
            "states": [
                {"energy": energy, "overlap": weight, "spin": 0, "leading": leading}
                for energy, weight in LEVELS
            ],
        },
        "error_budget": {"exact_energy": ground, "total": 3e-4, "trotter": 4e-4, "readout": -1e-4},
        "forces": [(0, 0, 0.11), (0, 0.043, -0.055), (0, -0.043, -0.055)],
        "dipole_debye": (0, 0, -1.6),
        "versions": {"qpechem": "0.1.0", "pennylane": "0.45.1"},
        "timings": {"total": 1.5},
    }
    return Result.model_validate(content | changes)

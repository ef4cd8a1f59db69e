"""Tapered H2 under depolarising noise: the peak fades, and the uncertainty says so."""

import qpechem

print("Method     error rate  peak weight  error/mHa    ±/mHa")
for method in ("textbook", "iterative", "robust"):
    for rate in (0.0001, 0.001, 0.01, 0.05):
        result = qpechem.run(
            {
                "molecule": {"atoms": "H 0 0 0; H 0 0 0.7414"},
                "encoding": {"taper": True},
                "evolution": {"time": 1.5, "steps": 1},
                "qpe": {"method": method, "bits": 5, "shots": 1000},
                "device": {"noise": {"depolarizing": rate}},
            }
        )
        weight = result.peaks[0].probability if result.peaks else 0.0
        error = 1000 * (result.energy - result.reference.energy)
        print(
            f"{method:10} {rate:10} {weight:12.3f} {error:10.1f} {1000 * result.uncertainty:8.1f}"
        )

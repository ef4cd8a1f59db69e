"""Every estimator on LiH: one word changes, and the cost with it."""

import qpechem

print("Method         error/mHa   ±/mHa  ancillas      shots  longest t    total t")
for method in ("textbook", "semiclassical", "iterative", "robust", "qmegs", "hadamard"):
    job = {"molecule": {"atoms": "Li 0 0 0; H 0 0 1.5949"}, "qpe": {"method": method}}
    result = qpechem.run(job)
    error, plan = result.energy - result.reference.energy, result.plan
    print(
        f"{method:13} {1000 * error:10.2f} {1000 * result.uncertainty:7.2f} {plan.ancillas:9} "
        f"{plan.total_shots:10} {plan.longest_evolution_time:10.1f} "
        f"{plan.total_evolution_time:10.2g}"
    )
    for warning in result.warnings:
        print(f"  {warning}")

"""The energy of H2 from Python."""

import qpechem

result = qpechem.run({"molecule": {"atoms": "H 0 0 0; H 0 0 0.7414"}})
print(f"QPE    {result.energy:.6f} ± {result.uncertainty:.6f} Ha")
print(f"Exact  {result.reference.energy:.6f} Ha")
for peak in result.peaks:
    print(f"A level at {peak.energy:+.4f} Ha has the weight {peak.probability:.4f}")

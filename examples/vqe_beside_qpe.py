"""A trial state's own energy, and what phase estimation makes of the same state."""

import qpechem

molecule = {"atoms": "H 0 0 0; H 0 0 1.8; H 0 0 3.6; H 0 0 5.4"}
print("State         own error/mHa  ground weight  QPE error/mHa")
for state in ({"kind": "hartree-fock"}, {"kind": "cisd"}, {"kind": "vqe", "layers": 1}):
    result = qpechem.run({"molecule": molecule, "state": state})
    own, found = (
        1000 * (e - result.reference.energy) for e in (result.trial_state.energy, result.energy)
    )
    print(f"{state['kind']:12}  {own:13.2f}  {result.peaks[0].probability:13.3f}  {found:13.2f}")

"""A device counts as ideal only if it is known to be."""

import pennylane as qml
import pytest
from braket.circuits import noise_model as braket_noise
from braket.circuits.noises import BitFlip
from qiskit.providers.backend import BackendV2
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qpechem
from qpechem.devices.catalog import traits_of
from qpechem.devices.executor import DeviceExecutor
from qpechem.devices.noise import Noise
from tests.jobs import H2_ENERGY


def misreading():
    noise = NoiseModel()
    noise.add_all_qubit_readout_error(ReadoutError([[0.97, 0.03], [0.03, 0.97]]))
    return noise


def flipping():
    return braket_noise.NoiseModel().add_noise(BitFlip(0.1), braket_noise.GateCriteria())


IDEAL = [
    ("default.qubit", lambda: {"seed": 1}),
    ("default.mixed", lambda: {"readout_prob": 0.0}),
    ("lightning.qubit", lambda: {"mcmc": False}),
    ("qiskit.aer", dict),
    ("qiskit.aer", lambda: {"method": "density_matrix", "noise_model": NoiseModel()}),
    ("qiskit.aer", lambda: {"backend": AerSimulator(seed_simulator=3, method="statevector")}),
    ("qiskit.basicsim", dict),
    ("braket.local.qubit", lambda: {"backend": "braket_dm"}),
]
NOISY = [
    ("default.mixed", lambda: {"readout_prob": 0.1}),
    ("lightning.qubit", lambda: {"mcmc": True, "kernel_name": "Local", "num_burnin": 5}),
    ("qiskit.aer", lambda: {"noise_model": misreading()}),
    ("qiskit.aer", lambda: {"backend": AerSimulator(noise_model=misreading())}),
    ("qiskit.aer", lambda: {"backend": AerSimulator.from_backend(FakeManilaV2())}),
    ("qiskit.aer", lambda: {"backend": AerSimulator(matrix_product_state_max_bond_dimension=2)}),
    ("qiskit.aer", lambda: {"backend": FakeManilaV2()}),
    ("qiskit.aer", lambda: {"method": "extended_stabilizer"}),
    ("qiskit.aer", lambda: {"approximation_degree": 0.9}),
    ("qiskit.basicsim", lambda: {"backend": GenericBackendV2(2)}),
    ("braket.local.qubit", lambda: {"backend": "braket_dm", "noise_model": flipping()}),
]


@pytest.mark.parametrize(("name", "options"), IDEAL + NOISY)
def test_by_name_and_as_an_object(name, options):
    is_ideal, traits = (name, options) in IDEAL, traits_of(name, options())
    assert (traits.is_noisy, traits.is_remote) == (not is_ideal, False)
    assert DeviceExecutor(name, options=options()).is_ideal is is_ideal
    assert DeviceExecutor(qml.device(name, wires=2, **options())).is_ideal is is_ideal


def test_noise_from_outside_the_options(monkeypatch):
    class Own(qml.devices.DefaultQubit):
        pass

    inserted = qml.noise.insert(qml.device("default.mixed", wires=2), qml.BitFlip, 0.1)
    assert not DeviceExecutor(inserted).is_ideal
    assert not DeviceExecutor(Own()).is_ideal
    assert not DeviceExecutor("default.mixed", noise=Noise(readout=0.1)).is_ideal
    monkeypatch.setattr(
        qml.default_config, "_config", {"default": {"mixed": {"readout_prob": 0.1}}}
    )
    assert qml.device("default.mixed").readout_err == 0.1
    assert not DeviceExecutor("default.mixed").is_ideal


def test_a_machine_under_a_local_plugin_is_remote():
    class Machine(BackendV2):
        target = max_circuits = run = None
        _default_options = classmethod(lambda cls: None)

    assert traits_of("qiskit.aer", {"backend": Machine(name="mock")}).is_remote


def test_a_noise_model_inside_a_back_end_is_warned_of():
    options = {"backend": AerSimulator(noise_model=misreading())}
    result = qpechem.run(
        {
            "molecule": "H 0 0 0; H 0 0 0.7414",
            "encoding": {"taper": True},
            "evolution": {"steps": 1},
            "qpe": {"bits": 5},
            "device": {"name": "qiskit.aer", "options": options},
        }
    )
    assert "noise" in result.warning_codes
    assert abs(result.energy - H2_ENERGY) <= result.uncertainty

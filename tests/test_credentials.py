"""Made-up credentials, given to local mocks, reach no file and no message."""

import base64
import logging
import traceback
import warnings
from types import SimpleNamespace
from urllib.parse import quote

import pennylane as qml
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qpechem
from qpechem.credentials import hidden, hiding, secrets_in
from qpechem.devices import plugins
from qpechem.job.fields import quoted
from qpechem.job.loading import load_job

SECRET = "made-up-value"
SMALL = {
    "molecule": "H 0 0 0; H 0 0 0.74",
    "encoding": {"taper": True},
    "evolution": {"steps": 1},
    "qpe": {"bits": 3, "shots": 200},
}


def assert_clean(error):
    assert error.__context__ is None and error.__cause__ is None
    assert SECRET not in "".join(traceback.format_exception(error)) + repr(error)


def assert_not_saved(folder):
    paths = [path for path in folder.rglob("*") if path.is_file()]
    assert paths
    assert not any(SECRET.encode() in path.read_bytes() + bytes(path) for path in paths)


@given(st.text(min_size=8, max_size=90).filter(lambda text: "hidden" not in text))
def test_a_credential_is_hidden_however_it_is_quoted(secret):
    secrets = secrets_in({"token": secret})
    for form in (secret, repr(secret), quote(secret), base64.b64encode(secret.encode()).decode()):
        if form != quote(secret) or "/" not in secret:
            assert form not in hidden(f"401 for {form}!", secrets)


def test_another_kind_of_error_is_replaced_only_if_it_quotes_one():
    with pytest.raises(EOFError), hiding({SECRET}):
        raise EOFError
    with pytest.raises(qpechem.ComputationError, match="EOFError") as caught, hiding({SECRET}):
        raise EOFError from KeyError(SECRET)
    assert_clean(caught.value)


def test_the_rest_of_a_message_is_kept():
    long = "".join(f"{k}q" for k in range(40))
    secrets = secrets_in({"key": "ab", "auth": long, "backend": "fake_manila"})
    text = f"about ab on fake_manila: {quoted(long)}"
    assert hidden(text, secrets) == "about (hidden) on fake_manila: '(hidden)...(hidden)'"


@pytest.mark.parametrize("stage", ["open", "run"])
@pytest.mark.parametrize(
    "options",
    [
        {"token": SECRET},
        {"session": {"accounts": [{"password": SECRET.encode()}]}},
        {"url": f"https://user:{SECRET}@example.invalid/"},
        {"url": f"https://example.invalid/?api_key={SECRET}"},
        {"headers": [("X-Auth", SECRET)]},
        {"session": SimpleNamespace(token=SECRET)},
        {f"token:{SECRET}": None},
    ],
)
def test_what_a_plugin_says(options, stage, monkeypatch, caplog):
    def fail(*_, **__):
        logging.getLogger("plugin").warning("trying %s", SECRET)
        warnings.warn(f"{SECRET} expires soon", stacklevel=1)
        raise ConnectionError(f"refused {options}") from KeyError(SECRET)

    if stage == "open":
        monkeypatch.setattr(plugins.qml, "device", fail)
    else:
        monkeypatch.setattr(plugins.qml, "device", lambda *_, **__: qml.devices.DefaultQubit())
        monkeypatch.setattr(qml.devices.DefaultQubit, "execute", fail)
    with (
        pytest.warns(UserWarning, match=r"^\(hidden\) expires"),
        pytest.raises((qpechem.InputError, qpechem.ComputationError), match="refused") as caught,
    ):
        qpechem.run(SMALL | {"device": {"name": "default.qubit", "options": options}})
    assert_clean(caught.value)
    assert "trying (hidden)" in caplog.text


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_scan_saves_none(tmp_path, workers):
    device = {"name": "qiskit.remote", "options": {"backend": "fake_manila"}}
    tokens = {"device.options.token": [SECRET, f"{SECRET}-2"]}
    scan = qpechem.scan(SMALL | {"device": device, "scan": tokens}, out=tmp_path, workers=workers)
    assert "token" in scan.failures[0] and SECRET not in str(scan.failures)
    assert_not_saved(tmp_path)


@pytest.mark.parametrize(
    "setting",
    [
        f"device.options.token {SECRET}",
        f"device.options.token: {SECRET}",
        f"device.options.token=*{SECRET}",
        f"device.options.token=!{SECRET}",
        f"device.options.token=[{SECRET}",
        f"device.options=token={SECRET}",
        f"device=[{{token: {SECRET}}}]",
        f"device.noise=token={SECRET}",
        f"device={{name: {{token: {SECRET}}}}}",
        f"device={{name: x, token:{SECRET}}}",
        f"scan=[{{device.options.token: {SECRET}}}]",
        f"scan.device.name=[{{token: {SECRET}}}]",
    ],
)
def test_a_mistyped_job_quotes_none(setting):
    with pytest.raises(qpechem.InputError) as caught:
        qpechem.scan(load_job(SMALL, [setting]).job)
    assert SECRET not in "".join(traceback.format_exception(caught.value))

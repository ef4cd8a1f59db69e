import pytest
from typer.testing import CliRunner

from qpechem.cli.main import app


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, list(words), catch_exceptions=False)

"""Results as self-contained HTML: a whole page, or a card for a notebook."""

import base64
import functools
import io
from collections.abc import Mapping
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from ruamel.yaml import YAML

from qpechem.report import tables
from qpechem.report.drawing import draw_molecule
from qpechem.report.records import Outcome
from qpechem.report.text import percent, printable

_MAX_LEVELS = 40


def result_page(outcome: Outcome, spectrum_png: bytes) -> str:
    """The whole of ``report.html`` for a run."""
    return render(
        "result.html",
        **_summary(outcome, spectrum_png),
        details=[
            *tables.property_tables(outcome),
            tables.run_table(outcome),
            tables.choice_table(outcome),
        ],
    )


def result_card(outcome: Outcome, spectrum_png: bytes) -> str:
    """The main findings, styled so as to leave the rest of a notebook alone."""
    details = [*tables.property_tables(outcome), tables.run_table(outcome)]
    return render("result.html", **_summary(outcome, spectrum_png), details=details, card=True)


def _summary(outcome: Outcome, spectrum_png: bytes) -> dict[str, Any]:
    return {
        "record": outcome,
        "description": outcome.system.description,
        "atoms": outcome.system.atoms,
        "headline": tables.headline(outcome),
        "confidence": percent(outcome.plan.confidence),
        "energies": tables.energy_table(outcome),
        "levels": tables.level_table(outcome, limit=_MAX_LEVELS),
        "spectrum": spectrum_png,
    }


def render(template: str, *, card: bool = False, **values: Any) -> str:
    """Fill in a template. Every value is escaped."""
    return _environment().get_template(template).render(card=card, **values)


@functools.cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("qpechem.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(png_address=_png_address, yaml=_yaml_lines, drawn=draw_molecule)
    return environment


def _png_address(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _yaml_lines(job: Mapping[str, Any]) -> list[str]:
    yaml = YAML(typ="safe", pure=True)
    yaml.representer.sort_base_mapping_type_on_output = False
    text = io.StringIO()
    yaml.dump(_given(job), text)
    return text.getvalue().splitlines()


def _given(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _given(item) for key, item in value.items() if item is not None}
    return value

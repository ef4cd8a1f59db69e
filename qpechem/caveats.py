"""A warning that goes into a result."""

from collections.abc import Sequence
from typing import Any, Self


class Caveat(str):
    """A sentence that names a cause and a fix, with a ``code`` for programs that never changes.

    Every code has a row in ``docs/warnings.md``.
    """

    code: str

    def __new__(cls, code: str, message: str) -> Self:
        caveat = super().__new__(cls, message)
        caveat.code = code
        return caveat

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return Caveat, (self.code, str(self))


def warning_fields(caveats: Sequence[Caveat]) -> dict[str, Any]:
    """The keys ``warnings`` and ``warning_codes`` of a record."""
    return {
        "warnings": [str(caveat) for caveat in caveats],
        "warning_codes": [caveat.code for caveat in caveats],
    }

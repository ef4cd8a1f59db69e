"""The two ways in which a run ends without a result."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input cannot be run as given. The message names the cause and a mend.

    ``key`` is the dotted job key at fault, such as ``molecule.charge``. Stages set it, and the
    layer that read the job file adds ``location``, the file and line of that key.
    """

    def __init__(self, message: str, key: str | None = None, location: str | None = None) -> None:
        super().__init__(message, key, location)
        self.message = message
        self.key = key
        self.location = location

    def __str__(self) -> str:
        return ": ".join(part for part in (self.location, self.key, self.message) if part)


class ComputationError(RuntimeError):
    """The input was sound, but the computation failed."""


@contextmanager
def under_key(key: str) -> Iterator[None]:
    """Put an ``InputError`` that has no key or location yet down to this key."""
    try:
        yield
    except InputError as error:
        if error.key or error.location:
            raise
        raise InputError(error.message, key) from None

"""Reading text as people save it, and writing files whole or not at all."""

import os
import uuid
from pathlib import Path

from qpechem.errors import InputError


def read_text(path: Path, *, max_bytes: int) -> str:
    """The file's text, with ``\\n`` line ends."""
    try:
        if path.stat().st_size > max_bytes:
            raise InputError(f"{path} is larger than the limit of {max_bytes:,} bytes.")
        return path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from error


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write through a temporary file, so that ``path`` is never seen half written."""
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        with temporary.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)

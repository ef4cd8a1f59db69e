"""What every command does around its work: the two streams, progress, errors and exit codes."""

import gc
import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import typer

from qpechem import progress
from qpechem.errors import ComputationError, InputError

if TYPE_CHECKING:
    from rich.console import Console

    from qpechem.job.schema import Job

_BAD_INPUT, _FAILED, _INTERRUPTED = 2, 1, 130


class Terminal:
    """The result goes to standard output, and all else to standard error."""

    def __init__(self, *, as_json: bool) -> None:
        from rich.console import Console

        self._as_json, self._stdout = as_json, sys.stdout
        self._errors = Console(file=sys.stderr, highlight=False)
        self.words = self._errors if as_json else Console(file=sys.stdout, highlight=False)
        """Where text for people goes."""

    @contextmanager
    def working_on(self, path: str, settings: list[str] | None) -> Iterator["Job"]:
        """Read the job, and show the progress and the errors of what is done with it."""
        with self.reporting_errors():
            from qpechem.job.loading import load_job
            from qpechem.report.progress import terminal_progress

            loaded = load_job(path, settings or ())
            self.warn(loaded.notes, label="Note")
            # Some plugins print, which would spoil the JSON.
            with (
                loaded.locating(),
                redirect_stdout(sys.stderr),
                progress.listening(terminal_progress(self._errors)),
            ):
                yield loaded.job

    @contextmanager
    def reporting_errors(self) -> Iterator[None]:
        """Turn an error into one message and an exit code."""
        try:
            yield
        except InputError as error:
            self._stop(str(error), _BAD_INPUT)
        except ComputationError as error:
            self._stop(str(error), _FAILED)
        except MemoryError:
            self._stop("memory ran out. Close other programs, or use an active space.", _FAILED)
        except KeyboardInterrupt:
            self._stop("interrupted. No file is left half written.", _INTERRUPTED)

    def show(
        self, record: Any, print_record: Callable[[Any, "Console"], None], warnings: Iterable[str]
    ) -> None:
        """Print a record as JSON or in words, and then its warnings."""
        if self._as_json:
            print(json.dumps(record.to_dict(), indent=2), file=self._stdout, flush=True)
        else:
            print_record(record, self.words)
            self.words.print()
        self.warn(warnings)

    def warn(self, sentences: Iterable[str], *, label: str = "Warning") -> None:
        """Print each sentence on a line of standard error."""
        from qpechem.report.console import print_labelled

        for sentence in sentences:
            print_labelled(label, sentence, self._errors)

    def saved(self, path: Path, notes: Iterable[str]) -> None:
        """Say where the files are."""
        from qpechem.report.console import print_labelled

        self.warn(notes, label="Note")
        print_labelled("Saved", str(path), self.words, style="bold")

    def ask(self, summary: str) -> bool:
        """Show what would be sent, and ask whoever is at the keyboard, if anyone is."""
        self.warn([summary], label="Note")
        return sys.stdin.isatty() and typer.confirm("Send it?", err=True)

    def _stop(self, message: str, code: int) -> NoReturn:
        from qpechem.report.console import print_labelled

        print_labelled("Error", message, self._errors, style="bold red")
        raise typer.Exit(code)


@contextmanager
def quickly_imported() -> Iterator[None]:
    """Spare the garbage collector the libraries' objects, which all live to the end."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def leave(stop: SystemExit) -> NoReturn:
    """End the process without a last search for garbage, which takes a third of a second."""
    gc.freeze()
    raise stop

"""What one run of the command has to say, and the order in which it says it."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import attrs

from fishref._core.layout import Layout
from fishref._core.rendering import footing_of
from fishref._notes import HeldBack, Note, Notes, merged
from fishref._wording import called_from
from fishref.io.writing import Transaction


@attrs.define
class Run:
    """The files that a command will write, and the notes that must wait for its answer."""

    files: Transaction
    warnings: list[Note]
    input_notes: list[Note] = attrs.Factory(list)

    def notes(self) -> Notes:
        return merged(self.input_notes, self.warnings)

    def finish(self, text: str = "", layout: Layout | None = None, verbose: bool = False) -> None:
        """Write the files, print the text, and then say what else there is on standard error.

        With no layout, the text is for a program, and so has none of the input's notes.
        """
        written = self.files.commit()
        print(text, end="", flush=True)
        if layout is None:
            layout = Layout(answer="", notes=self.notes())
            say_aside(layout.of_kind("note"))
        say_aside([footing_of(layout, verbose)])
        say_aside(f"Wrote {path}" for path in written)
        self.warnings.clear()


_RUN: ContextVar[Run] = ContextVar("run")


@contextmanager
def running() -> Iterator[None]:
    with called_from("command"), Transaction() as files, HeldBack() as warnings:
        token = _RUN.set(Run(files, warnings))
        try:
            yield
        finally:
            _RUN.reset(token)
            # A command that was refused still gives its warnings, which often hold the cause.
            say_aside(f"Warning: {x}" for x in warnings)


def this_run() -> Run:
    return _RUN.get()


def printable(text: str) -> str:
    """Text from a file, with nothing left in it that a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def say_aside(lines: Iterable[str]) -> None:
    """Print on standard error, so that what is redirected or piped is the result alone."""
    for line in filter(None, lines):
        print(printable(line), file=sys.stderr)


def choose_encodings() -> None:
    """A file or a pipe gets UTF-8. A console with a legacy code page escapes what it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")

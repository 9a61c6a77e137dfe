"""Writing files: each one whole, and those of one command all or none."""

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Self

from fishref.errors import FishrefError


class Transaction:
    """The files of one command. Within its `with` block, nothing is written until `commit`.

    A file that is read there cannot be an output too.
    """

    def __init__(self) -> None:
        self._inputs: list[Path] = []
        self._outputs: list[Path] = []
        self._contents: dict[Path, str | bytes] = {}

    def __enter__(self) -> Self:
        self._token = _TRANSACTION.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _TRANSACTION.reset(self._token)

    def add_input(self, path: Path) -> None:
        self._inputs.append(path)
        self._require_apart([path], self._outputs)

    def add_output(self, path: Path) -> None:
        """Refuse now what writing would refuse later, so that no work is done in vain."""
        with _failing_as(path):
            _require_writable(path)
            self._require_apart(self._inputs, [path])
            if any(_is_same_file(path, earlier) for earlier in self._outputs):
                raise FishrefError(f"{path} is named for two outputs. Give each its own name.")
        self._outputs.append(path)

    def hold(self, path: Path, content: str | bytes) -> None:
        if path not in self._outputs:
            self.add_output(path)
        self._contents[path] = content

    def commit(self) -> list[Path]:
        """Write all that is held, and return the files' names."""
        _write_all(self._contents)
        written = list(self._contents)
        self._contents.clear()
        return written

    @staticmethod
    def _require_apart(inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
        for output in outputs:
            if any(_is_same_file(output, read) for read in inputs):
                raise FishrefError(f"{output} is an input. Choose another name for the output.")


_TRANSACTION: ContextVar[Transaction | None] = ContextVar("transaction", default=None)


def protect(path: Path) -> None:
    """Record that a file has been read."""
    transaction = _TRANSACTION.get()
    if transaction is not None:
        transaction.add_input(path)


def require_writable(path: Path) -> None:
    """For a function that has long work to do before it writes."""
    with _failing_as(path):
        _require_writable(path)


def _require_writable(path: Path) -> None:
    target = path.resolve()
    if not target.parent.is_dir():
        raise FishrefError(f"Cannot write {path}: there is no folder {path.parent}.")
    if target.exists() and not target.is_file():
        raise FishrefError(f"Cannot write {path}: it is not an ordinary file.")
    # A new file takes the old one's place, which the system allows even if that is read-only.
    if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise FishrefError(f"Cannot write {path}: it is read-only. Choose another name.")
    if not os.access(target.parent, os.W_OK):
        raise FishrefError(f"Cannot write {path}: its folder is read-only.")


def _is_same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.normcase(one.resolve()) == os.path.normcase(other.resolve())


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write a file whole, or leave what was there untouched."""
    transaction = _TRANSACTION.get()
    if transaction is None:
        _write_all({Path(path): content})
    else:
        transaction.hold(Path(path), content)


def _write_all(contents: Mapping[Path, str | bytes]) -> None:
    """Each is first drafted beside its target, so that a full disk replaces none of them."""
    for path in contents:
        require_writable(path)
    drafts = {path: path.resolve().with_name(f".fishref-{uuid.uuid4().hex}") for path in contents}
    try:
        for path, content in contents.items():
            with _failing_as(path):
                drafts[path].write_bytes(content.encode() if isinstance(content, str) else content)
                if path.exists():
                    shutil.copymode(path, drafts[path])
        for path, draft in drafts.items():
            with _failing_as(path):
                draft.replace(path.resolve())
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


@contextmanager
def _failing_as(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FishrefError(f"Cannot write {path}: {error.strerror}.") from None
    except (RuntimeError, UnicodeError) as error:  # A loop of links; half of a character.
        raise FishrefError(f"Cannot write {path}: {error}.") from None

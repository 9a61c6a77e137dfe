"""Writing files: each one whole, and those of one command all or none."""

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from fishref.errors import FishrefError

_INPUTS: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Within this block, a file that has been read cannot be written."""
    token = _INPUTS.set(set())
    try:
        yield
    finally:
        _INPUTS.reset(token)


def protect(path: Path) -> None:
    """Record that a file has been read."""
    inputs = _INPUTS.get()
    if inputs is not None:
        inputs.add(path)


def require_writable(paths: Sequence[Path]) -> None:
    """Refuse at once what writing these files would refuse, so that no work is done in vain."""
    for place, path in enumerate(paths):
        with _failing_as(path):
            _require_one_writable(path)
            if any(_is_same_file(path, earlier) for earlier in paths[:place]):
                raise FishrefError(f"{path} is named for two outputs. Give each its own name.")


def _require_one_writable(path: Path) -> None:
    target = path.resolve()
    if any(_is_same_file(path, read) for read in _INPUTS.get() or ()):
        raise FishrefError(f"{path} is an input. Choose another name for the output.")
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
    write_all({Path(path): content})


def write_all(contents: Mapping[Path, str | bytes]) -> None:
    """Each is first drafted beside its target, so that a full disk replaces none of them."""
    require_writable(list(contents))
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

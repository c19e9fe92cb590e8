"""A table on disk that survives a kill or a full disk.

Rows are appended in order, each by one write. Those that finish ahead of their turn wait in a journal
beside the table. Nothing else is needed to resume: every stored byte is compared with what this run
would have written.
"""

from __future__ import annotations

import contextlib
import errno
import itertools
import json
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from foxh.errors import ParameterError
from foxh.files.decoding import MAX_LINE
from foxh.tables.formats import Format, record
from foxh.tables.points import Point
from foxh.tables.recipe import Outcome

SYNC_SECONDS = 1  # what a power cut can cost; a kill costs nothing


class DifferentTable(ParameterError):
    """The file holds something that this run would not have written."""


_LOCKED: set[int] = set()  # descriptors of the tables that this process is writing


def _disown_locks() -> None:
    """A forked child shares its parent's locks, and would keep them after the parent is killed."""
    while _LOCKED:
        with open(os.devnull, "wb") as nothing:
            os.dup2(nothing.fileno(), _LOCKED.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_locks)


@contextlib.contextmanager
def _lock(descriptor: int, path: Path) -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):  # other errors mean a file system without locks
            raise ParameterError(f"another run is writing {path}") from None
    _LOCKED.add(descriptor)
    try:
        yield
    finally:
        _LOCKED.discard(descriptor)
        with contextlib.suppress(OSError):  # closing is not enough while a new child still has its copy
            fcntl.flock(descriptor, fcntl.LOCK_UN)


def _append(file: BinaryIO, data: bytes) -> None:
    """All of `data` or none of it."""
    size, rest = file.seek(0, os.SEEK_END), memoryview(data)
    try:
        while rest:
            rest = rest[file.write(rest) :]
    except OSError as error:
        raise OSError(
            error.errno, f"cannot write {file.name}: {error.strerror}; the same command resumes the table"
        ) from None
    finally:
        if rest:
            file.truncate(size)


class Store:
    """The table at `path`, locked while this is open."""

    def __init__(self, path: Path, form: Format, points: Iterable[Point]) -> None:
        self.path, self._form, self._points = path, form, points
        self._journal_path = Path(f"{path.resolve()}.foxh-journal")
        self._journal: BinaryIO | None = None
        self._ahead: dict[int, bytes] = {}
        self._done = self._length = 0
        self._synced = time.monotonic()

    def __enter__(self) -> Store:
        self._created = not os.path.lexists(self.path)
        with contextlib.ExitStack() as stack:
            self._file = stack.enter_context(open(self.path, "ab", buffering=0))
            stack.enter_context(_lock(self._file.fileno(), self.path))
            self._open_files = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._open_files.close()
        if self._created and not (self._done or self._ahead):  # there is nothing to resume
            self.path.unlink(missing_ok=True)

    def stored(self) -> Iterator[tuple[Point, Outcome]]:
        """The complete rows of the file. A last row that was cut short is passed over."""
        form = self._form
        with open(self.path, "rb") as file:
            self._length = 0
            if not self._expect(file, form.header, "its columns differ"):
                return
            self._length = file.tell()
            for number, point in enumerate(self._points, 1):
                if not self._expect(file, form.opening(point), f"row {number} has other inputs"):
                    return
                line = file.readline(MAX_LINE)
                if not line.endswith(b"\n") and self._is_cut(line):
                    return
                outcome = self._outcome(line)
                if outcome is None:
                    raise DifferentTable(f"row {number} has another function or other settings")
                self._length = file.tell()
                yield point, outcome
            if file.read(MAX_LINE).strip(b"\0\r\n"):
                raise DifferentTable("it has more rows")

    def _is_cut(self, line: bytes) -> bool:
        """Whether `line` could be the start of an outcome and the ending, as far as it goes."""
        line, form = line.rstrip(b"\0"), self._form
        if (start := line.find(form.ending_start)) >= 0:
            return form.ending.startswith(line[start:])
        return form.middle_start.startswith(line[: len(form.middle_start)])

    @staticmethod
    def _expect(file: BinaryIO, expected: bytes, difference: str) -> bool:
        """False if the file ends within `expected`. After a power cut it may end in zeros."""
        found = file.read(len(expected))
        if found == expected:
            return True
        if expected.startswith(found.rstrip(b"\0")) and not file.read(MAX_LINE).strip(b"\0"):
            return False
        raise DifferentTable(difference)

    def _outcome(self, line: bytes) -> Outcome | None:
        try:
            ending = self._form.ending
            return self._form.outcome(line[: -len(ending)]) if line.endswith(ending) else None
        except ValueError:
            return None

    def resume(self, overwrite: bool) -> Iterator[tuple[int, Outcome]]:
        """Make the file ready for more rows, giving the index and outcome of each that is finished."""
        try:
            self._done = sum(1 for _ in self.stored())
        except DifferentTable:
            if not overwrite:
                raise
            self._length = 0
        if self._length < self._file.seek(0, os.SEEK_END):
            self._file.truncate(self._length)
        if not self._length:
            _append(self._file, self._form.header)
        yield from enumerate(outcome for _, outcome in self.stored())
        saved = self._read_journal()
        for index, point in enumerate(itertools.islice(self._points, max(saved, default=-1) + 1)):
            data, opening = saved.get(index, b""), self._form.opening(point)
            if data.startswith(opening) and (outcome := self._outcome(data[len(opening) :])):
                self._ahead[index] = data
                yield index, outcome
        self._advance()

    def _read_journal(self) -> dict[int, bytes]:
        saved = {}
        with contextlib.suppress(FileNotFoundError), open(self._journal_path, "rb") as file:
            for line in file:
                with contextlib.suppress(ValueError, TypeError, AttributeError):  # a line cut short
                    index, text = json.loads(line)
                    if index >= self._done:
                        saved[index] = text.encode()
        return saved

    def missing(self) -> Callable[[int], bool]:
        """Tells, from its index, whether a row was still to compute when this was called."""
        done, ahead = self._done, set(self._ahead)
        return lambda index: index >= done and index not in ahead

    def add(self, index: int, point: Point, outcome: Outcome) -> None:
        self._ahead[index] = data = record(self._form, point, outcome)
        if index == self._done:
            self._advance()
            return
        if self._journal is None:
            self._journal = self._open_files.enter_context(open(self._journal_path, "ab", buffering=0))  # noqa: SIM115
        _append(self._journal, b"\n" + json.dumps([index, data.decode()]).encode())

    def _advance(self) -> None:
        while self._done in self._ahead:
            _append(self._file, self._ahead.pop(self._done))
            self._done += 1
        if self._journal and not self._ahead and self._journal.tell():
            self._journal.seek(self._journal.truncate(0))
        if time.monotonic() - self._synced > SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def finish(self) -> None:
        os.fsync(self._file.fileno())
        if self._journal:
            self._journal.close()
        self._journal_path.unlink(missing_ok=True)

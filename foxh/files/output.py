"""Replacing a file whole or not at all.

The new contents go to a file beside the old one, and then take its name. The target keeps its permissions,
its owner and its links, and a file that may not be written is not replaced.
"""

from __future__ import annotations

import contextlib
import errno
import os
import stat
import sys
from collections.abc import Iterator
from pathlib import Path

from foxh.files.decoding import PathLike

# A folder that is closed to us, another user's file, or one that is mounted by itself.
_CANNOT_RENAME = (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY)


def write_whole(path: PathLike, data: bytes) -> None:
    """A pipe or a device, such as /dev/stdout, has nothing to keep, and is simply written to."""
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
        else:
            _write_file(Path(os.path.realpath(path)), data)
    except OSError as error:  # it may name the temporary file, or none
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def move_over(new: Path, path: Path) -> None:
    """Give the finished file `new` the place of `path`, which is no symbolic link."""
    if not _renamed(new, path):
        _overwrite(path, new.read_bytes())
        new.unlink()


@contextlib.contextmanager
def flushed_output() -> Iterator[None]:
    """For a command, so that a full disk or a broken pipe behind standard output is an error like another."""
    try:
        yield
    finally:
        try:
            print(end="", flush=True)
        except OSError:  # Python flushes again at exit, and would complain then
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise


def _is_stream(path: PathLike) -> bool:
    """Standard output is one even if it leads to a file, since the shell holds that open."""
    try:
        found = os.stat(path)
    except FileNotFoundError:
        return False
    for descriptor in (1, 2):
        with contextlib.suppress(OSError):  # it is closed
            if os.path.samestat(found, os.fstat(descriptor)):
                return True
    return not (stat.S_ISREG(found.st_mode) and found.st_nlink)


def _write_file(path: Path, data: bytes) -> None:
    if exists := path.exists():
        os.close(os.open(path, os.O_WRONLY))  # a renaming would not ask whether it may be written
    new, mode = path.with_name(f".foxh-{os.urandom(8).hex()}"), 0o600 if exists else 0o666
    try:
        try:
            with open(new, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())  # some file systems report a full disk only now
        except OSError as error:
            if not (exists and error.errno in _CANNOT_RENAME):
                raise
            _overwrite(path, data)
        else:
            move_over(new, path)
    finally:
        with contextlib.suppress(OSError):
            new.unlink()


def _renamed(new: Path, path: Path) -> bool:
    """False where the file would not stay what it is: with its other names, and its owner."""
    if not path.exists():
        os.replace(new, path)
        return True
    old, own = path.stat(), new.stat()
    if old.st_nlink > 1:
        return False
    try:
        if (old.st_uid, old.st_gid) != (own.st_uid, own.st_gid):
            os.chown(new, old.st_uid, old.st_gid)
        os.chmod(new, stat.S_IMODE(old.st_mode))
        os.replace(new, path)
    except OSError as error:
        if error.errno not in _CANNOT_RENAME:
            raise
        return False
    return True


def _overwrite(path: Path, data: bytes) -> None:
    """In place. The old file is cut only at the end, so that its bytes still have room after a failure."""
    with open(path, "r+b", buffering=0) as file:
        old = file.read()
        file.seek(0)
        try:
            while file.tell() < len(data):
                file.write(memoryview(data)[file.tell() :])
            os.fsync(file.fileno())
        except BaseException:
            spoilt = file.tell()
            file.seek(0)
            file.write(old[:spoilt])
            file.truncate(len(old))
            raise
        file.truncate()

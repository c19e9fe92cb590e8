"""Every command replaces its output whole or not at all."""

import contextlib
import errno
import math
import os
import shlex
import stat
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from foxh.cli import main
from foxh.files.output import write_whole
from foxh.tables import make_table, read_table
from tests.test_layers import ROOT
from verification import cli
from verification.checker import check
from verification.paper import report

resource = pytest.importorskip("resource")

OLD, NEW = b"the old contents\n" * 3, b"new\n" * 100
CURVE = "curve exp(-x) --grid x=1:2:3 --out"
COMMANDS = [
    f"{CURVE} out.csv",
    f"{CURVE} out.svg",
    "plot gamma(s) --x 1:2 --out out.svg",
    "explore gamma(s) --x 1 --out out.html",
    "contours gamma(s) --x 1 --digits 4 --rule trapezoid --csv out.csv",
    "radar curve --swerling 1 --pulses 1 --pfa 1e-6 --over snr-db --points 3 --out out.csv",
    "radar curve --swerling 1 --pulses 1 --pfa 1e-6 --over snr-db --points 3 --out out.svg",
    "table gamma(s) --grid x=1,2 --workers 1 --overwrite --out out.csv",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@contextlib.contextmanager
def full_disk(room=20):
    """No file can grow past so many bytes. Python ignores the signal, so a write fails instead."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def old_file(name="out"):
    Path(name).write_bytes(OLD)
    return Path(name)


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def fail(error):
    def failing(*_, **__):
        raise error

    return failing


@pytest.mark.parametrize("command", COMMANDS)
def test_a_full_disk_spoils_nothing(command, capsys):
    words = shlex.split(command)
    old_file(words[-1])
    with full_disk():
        status = main(words)
    assert status == 2 and contents() == {words[-1]: OLD}
    assert words[-1] in (message := capsys.readouterr().err) and "too large" in message


def test_nor_in_the_checker_or_the_papers_report(monkeypatch, capsys):
    monkeypatch.setattr(report, "build", lambda *_: (NEW.decode(), []))
    figure, page = old_file("out.png"), old_file("out.html")
    with full_disk():
        assert cli.main(["paper", "--out", str(page)]) == 2
        with pytest.raises(OSError, match="out.png"):
            check(math.erf, "erf(x)", [1], plot=figure)
    assert contents() == {"out.png": OLD, "out.html": OLD}


@pytest.mark.parametrize("error, status", [(KeyboardInterrupt(), 130), (ValueError("no ticks"), 2)])
def test_a_failure_while_drawing_spoils_nothing(monkeypatch, error, status):
    monkeypatch.setattr(Figure, "savefig", fail(error))
    old_file("out.png")
    assert main([*CURVE.split(), "out.png"]) == status and contents() == {"out.png": OLD}


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("room", [20, 100])
def test_nor_does_an_interrupted_or_partial_write(monkeypatch, linked, room):
    path = old_file()
    if linked:
        os.link(path, "other")
    before = contents()
    with full_disk(room), pytest.raises(OSError):
        write_whole(path, NEW)
    monkeypatch.setattr(os, "fsync", fail(KeyboardInterrupt()))
    for target in (path, "absent"):
        with pytest.raises(KeyboardInterrupt):
            write_whole(target, NEW)
    assert contents() == before


@pytest.mark.parametrize("room", [20, 100])
def test_a_file_that_cannot_be_renamed_is_mended_after_a_failure(monkeypatch, room):
    path, opened = old_file(), os.open
    closed = fail(PermissionError(errno.EACCES, "Permission denied"))
    monkeypatch.setattr(
        os, "open", lambda name, *rest: (closed if ".foxh-" in str(name) else opened)(name, *rest)
    )
    with full_disk(room), pytest.raises(OSError, match="too large"):
        write_whole(path, NEW)
    assert contents() == {"out": OLD}
    write_whole(path, b"short")
    assert contents() == {"out": b"short"}


@pytest.mark.parametrize("command", [COMMANDS[0], COMMANDS[-1]])
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_links_and_permissions_stay(command, link):
    old_file("kept").chmod(0o640)
    link("kept", "out.csv")
    assert main(shlex.split(command)) == 0
    assert os.path.samefile("kept", "out.csv") and stat.S_IMODE(os.stat("kept").st_mode) == 0o640
    assert sorted(contents()) == ["kept", "out.csv"] and b"0.36787944" in contents()["kept"]


def test_a_new_file_has_the_usual_permissions():
    write_whole("new", NEW)
    assert os.stat("new").st_mode == old_file().stat().st_mode


def test_a_read_only_file_is_not_replaced(monkeypatch):
    old_file().chmod(0o444)
    os.chmod(".", 0o777)
    monkeypatch.setattr(os.path, "realpath", lambda path: path)  # only root can search the folders above
    user = os.geteuid()
    os.seteuid(user or 65534)  # root may write anything
    try:
        write_whole("new", NEW)
        with pytest.raises(PermissionError):
            write_whole("out", NEW)
    finally:
        os.seteuid(user)
    assert contents() == {"out": OLD, "new": NEW}


def test_a_pipe_and_standard_output_are_written_to(capfdbinary):
    os.mkfifo("pipe")
    writer = threading.Thread(target=write_whole, args=("pipe", NEW))
    writer.start()
    assert Path("pipe").read_bytes() == NEW and Path("pipe").is_fifo()
    writer.join()
    write_whole("/dev/stdout", NEW)
    assert capfdbinary.readouterr().out == NEW


def test_a_table_takes_the_old_ones_place_only_when_it_is_complete():
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    options = {
        "function": "gamma(s)",
        "out": old_file(),
        "points": [1, 2, 3],
        "workers": 1,
        "overwrite": True,
    }
    with pytest.raises(KeyboardInterrupt):
        make_table(**options, progress=interrupt)
    assert contents()["out"] == OLD
    assert make_table(**options).resumed == 2
    assert list(contents()) == ["out"] and len(list(read_table("out"))) == 3


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux")
def test_a_full_standard_output_gets_one_line():
    with open("/dev/full", "wb") as full:
        command = [sys.executable, "-m", "foxh", "eval", "gamma(s)", "--x", "1"]
        run = subprocess.run(command, cwd=ROOT, stdout=full, stderr=subprocess.PIPE, text=True)
    assert run.returncode == 2 and run.stderr == "foxh: [Errno 28] No space left on device\n"

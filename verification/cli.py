"""`foxh-verify`: the cross-check, or a sub-command from `verification.commands`."""

from __future__ import annotations

import argparse
import ast
import importlib
import pkgutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from foxh.errors import FoxHError
from foxh.files.output import flushed_output
from foxh.isolation import isolated
from verification import commands

_PROGRAM = "foxh-verify"
_DEFAULT = "verification.crosscheck.command"
# Status 1 is kept for a check that ran and failed; the last two are the shell's for SIGINT and SIGPIPE.
_ERROR, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(_ERROR, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def _summaries() -> dict[str, str]:
    """Each command's help line, read from its source so that nothing is imported."""
    folder = Path(commands.__file__).parent
    found = {}
    for module in pkgutil.iter_modules([str(folder)]):
        if not module.ispkg and not module.name.startswith("_"):
            source = (folder / f"{module.name}.py").read_text(encoding="utf-8")
            found[module.name] = (ast.get_docstring(ast.parse(source)) or "").partition("\n")[0]
    return found


def _dispatch(arguments: list[str]) -> int:
    summaries = _summaries()
    if arguments and arguments[0] in summaries:
        name = arguments.pop(0)
        parser = _Parser(prog=f"{_PROGRAM} {name}", description=summaries[name])
        module = importlib.import_module(f"{commands.__name__}.{name}")
    else:
        parser = _Parser(
            prog=_PROGRAM,
            description="Cross-check the evaluator against independent oracles, or run a command.",
            epilog="commands:\n" + "\n".join(f"  {name:<12}{line}" for name, line in summaries.items()),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        if arguments and not arguments[0].startswith("-"):
            parser.error(f"unknown command {arguments[0]!r}; the commands are {', '.join(summaries)}")
        module = importlib.import_module(_DEFAULT)
    module.configure(parser)
    return int(module.run(parser.parse_args(arguments)))


@isolated
def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    try:
        with flushed_output():
            return _dispatch(list(sys.argv[1:] if argv is None else argv))
    except BrokenPipeError:
        return _BROKEN_PIPE
    except (FoxHError, OSError) as error:
        print(f"{_PROGRAM}: error: {error}", file=sys.stderr)
        return _ERROR
    except KeyboardInterrupt:
        print(f"{_PROGRAM}: interrupted", file=sys.stderr)
        return _INTERRUPTED

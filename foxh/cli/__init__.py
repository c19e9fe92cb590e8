"""The `foxh` command. Each sub-command is a module with `configure(parser)` and `run(args)`."""

from __future__ import annotations

import argparse
import importlib
import io
import logging
import re
import sys
import textwrap
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

from foxh.cli.progress import WIPE
from foxh.errors import FoxHError, ParameterError
from foxh.files.output import flushed_output
from foxh.isolation import isolated
from foxh.text.syntax import excerpt

COMMANDS = {
    "eval": "evaluate an H-function or a formula at one point",
    "table": "evaluate a function at many points, into a table",
    "curve": "draw a family of curves, or write it as CSV",
    "expand": "give the Laurent coefficients of a formula in one parameter",
    "explain": "describe an H-function's poles, convergence, series and plan",
    "contours": "compare contours and quadrature rules",
    "plot": "draw an H-function, its integrand, or where its contours may lie",
    "explore": "write a web page on which a contour can be dragged",
    "convert": "write a function in another notation",
    "radar": "detection probabilities for fluctuating radar targets",
}
_EXAMPLES = """
foxh eval "gamma(s)*gamma(1-s)/gamma(1-0.37*s)" --x 3
foxh eval "besselk(v, x)" --param v=1/3 --param x=2 --digits 50
foxh curve --help
"""
# Scripts may rely on --v for --variables, --pa for --param and --e for --encoding.
_YIELDING = ("--verbose", "--path", "--estimate")
# argparse takes these for options: -1/2, -.5, -pi, -sqrt(2), -(1+I), -I.
_NEGATIVE = re.compile(r"-(?:[\d.(]|(?:pi|E|I)\b|\w+\()")


def _attach_negatives(argv: Sequence[str]) -> list[str]:
    words: list[str] = []
    for word in argv:
        if not _NEGATIVE.match(word):
            words.append(word)
        elif words and re.fullmatch(r"--[\w-]+", words[-1]) and not re.fullmatch(r"-[\d.]+", word):
            words[-1] += f"={word}"
        else:
            words.append(word if re.fullmatch(r"-[\d.]+", word) else f" {word}")
    return words


class _Version(argparse.Action):
    """Looks the version up only when it is asked for, since that is slow."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from importlib import metadata

        try:
            print(f"foxh {metadata.version('foxh')}")
        except metadata.PackageNotFoundError:
            print("foxh (not installed, so its version is unknown)")
        parser.exit()


def _add_examples(parser: argparse.ArgumentParser, examples: str) -> None:
    """To the help of a command; each of its own sub-commands gets those that run it."""
    if not examples.strip():
        return
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    listed = f"examples:\n{textwrap.indent(examples.strip(), '  ')}"
    parser.epilog = "\n\n".join(filter(None, [textwrap.fill(parser.epilog or "", 78), listed]))
    for name, child in _children(parser).items():
        _add_examples(
            child, "\n".join(line for line in examples.splitlines() if f"{parser.prog} {name} " in line)
        )


def _children(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    actions = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    return {name: child for action in actions for name, child in action.choices.items()}


def _add_verbose(parser: argparse.ArgumentParser) -> None:
    """To a command and to each of its own sub-commands."""
    parser.add_argument(
        "-v",
        "--verbose",
        action="store_true",
        default=argparse.SUPPRESS,  # a sub-command's default would undo a -v that came before it
        help="show how the input was read, and each numerical decision, on standard error",
    )
    for child in _children(parser).values():
        _add_verbose(child)


class _Notes(logging.StreamHandler):
    """Standard error, on which a note is made only once however often its input is read."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def format(self, record: logging.LogRecord) -> str:
        source = "foxh" if record.levelno > logging.DEBUG else record.name
        return f"{WIPE * self.stream.isatty()}{source}: {record.getMessage()}"

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno > logging.DEBUG:
            if record.getMessage() in self._said:
                return
            self._said.add(record.getMessage())
        super().emit(record)


@contextmanager
def _logging(verbose: bool) -> Iterator[None]:
    """Show warnings, and the notes of `foxh.reading` on how input was read; if `verbose`, everything."""
    package, reading, handler = logging.getLogger("foxh"), logging.getLogger("foxh.reading"), _Notes()
    levels = package.level, reading.level
    package.setLevel(logging.DEBUG if verbose else logging.WARNING)
    reading.setLevel(logging.DEBUG if verbose else logging.INFO)
    package.addHandler(handler)
    try:
        yield
    finally:
        package.removeHandler(handler)
        package.setLevel(levels[0])
        reading.setLevel(levels[1])


def _completed(word: str, options: Collection[str]) -> str:
    """An abbreviated option in full. A lone letter gets a note, since a parameter may have been meant."""
    start, equals, value = word.partition("=")
    matches = [option for option in options if option.startswith(start) and option not in _YIELDING]
    if not start.startswith("--") or start in options or len(matches) != 1:
        return word
    if len(start) == 3 and "--param" in options:
        advice = f"give a parameter as --param {start[2]}=VALUE"
        print(f"foxh: {start} is read as {matches[0]}; {advice}", file=sys.stderr)
    return matches[0] + equals + value


def _stray(words: list[str], command: argparse.ArgumentParser) -> str:
    """What to say of words that no option took."""
    options, first = command._option_string_actions, words[0].strip()
    hint = f"see {command.prog} --help"
    if "--param" in options and re.match(r"--(?!x\d*\b)[^\W\d]\w*(?:=|\Z)|[^\W\d]\w*=", first):
        hint = f"each parameter needs its own --param NAME=VALUE; {hint}"
    elif "--x" in options and re.match(r"-?[\d.]|--?x\d*\b", first):
        hint = "each argument needs its own --x, as in --x 1 --x 2"
    elif "--grid" in options and re.match(r"--?x\d*\b", first):
        hint = "give the arguments as a grid, such as --grid x=0:10:101"
    elif not first.startswith("-"):
        hint = f"text with spaces needs quotation marks; {hint}"
    return f"unrecognized arguments: {excerpt(' '.join(words))}; {hint}"


def _run(words: list[str]) -> int:
    if words[:1] in (["-v"], ["--verbose"]) and words[1:]:
        words = [words[1], words[0], *words[2:]]
    parser = argparse.ArgumentParser(prog="foxh", description="The multivariate Fox H-function.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    _add_examples(parser, _EXAMPLES)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if words[:1] == [name]:  # the other commands' imports would only slow the start
            module = importlib.import_module(f"foxh.cli.{name}")
            module.configure(command)
            _add_verbose(command)
            _add_examples(command, getattr(module, "EXAMPLES", ""))
            if not _children(command):
                words = [_completed(word, command._option_string_actions) for word in words]
    args, stray = parser.parse_known_args(words)
    if stray:
        command = commands.choices[args.command]
        command.exit(2, f"foxh: {_stray(stray, command)}\n")
    with _logging(getattr(args, "verbose", False)):
        return int(module.run(args))


@isolated
def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 2 for bad input and 1 for a value that cannot be given."""
    words = _attach_negatives(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows code page may lack Greek letters
    try:
        with flushed_output():
            return _run(words)
    except BrokenPipeError:
        return 141
    except FoxHError as error:
        print(f"foxh: {error}", file=sys.stderr)
        return 2 if isinstance(error, ParameterError) else 1
    except OSError as error:
        print("foxh:", f"{error.filename}: {error.strerror}" if error.filename else error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("foxh: interrupted", file=sys.stderr)
        return 130

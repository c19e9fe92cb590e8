"""Where a figure goes, and in which format."""

from __future__ import annotations

import io
import logging
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from foxh.errors import ParameterError
from foxh.files.output import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = ("png", "svg", "pdf")
PRINT_DPI = 300
# Without dates, the same command writes the same file.
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def output_kind(path: Path, kinds: Sequence[str] = ("csv", *PICTURES)) -> str:
    """The format that a file's name asks for. Call it before the work, so that none is lost."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in kinds:
        endings = ", ".join(f".{name}" for name in kinds[:-1])
        raise ParameterError(f"the file's name must end in {endings} or .{kinds[-1]}, not {path.name!r}")
    if path.is_dir():
        raise ParameterError(f"{path} is a folder; name a file")
    if not path.parent.is_dir():
        raise ParameterError(f"the folder {path.parent} does not exist")
    return kind


def encoded(figure: Figure, kind: str, dpi: int = PRINT_DPI) -> bytes:
    """The file's contents, so that a failure while drawing spoils no older file."""
    import matplotlib

    buffer = io.BytesIO()
    with (
        matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "foxh"}),  # journals refuse Type 3 fonts
        warnings.catch_warnings(record=True, action="default") as caught,
    ):
        try:
            figure.savefig(buffer, format=kind, dpi=dpi, metadata=_UNDATED.get(kind))
        except (ArithmeticError, RuntimeError, ValueError) as error:
            raise ParameterError(f"the figure cannot be drawn: {' '.join(str(error).split())}") from None
    for warning in caught:  # such as a letter that the font lacks
        if not issubclass(warning.category, DeprecationWarning):  # those concern matplotlib's own calls
            logging.getLogger(__name__).warning("in the figure: %s", warning.message)
    return buffer.getvalue()


def save_figure(figure: Figure, target: Any, dpi: int) -> None:
    """As `figure.savefig`, in any of its formats, but a file is replaced whole or not at all."""
    kind = figure.canvas.get_default_filetype()
    if not isinstance(target, str | os.PathLike):
        target.write(encoded(figure, kind, dpi))
        return
    path = Path(target) if Path(target).suffix else Path(f"{target}.{kind}")
    write_whole(path, encoded(figure, path.suffix[1:].lower(), dpi))

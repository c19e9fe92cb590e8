"""What an evaluation returns."""

from __future__ import annotations

import decimal
import html
import math
import re
from dataclasses import dataclass
from typing import Any

import mpmath
from flint import acb, arb

from foxh.numbers import binary
from foxh.numbers.balls import Ball, radius, to_mpmath, working_precision

_SPEC = re.compile(
    r"(?P<align>.?[<>=^])?(?P<sign>[-+ ]?)(?P<zero>0?)(?P<width>\d*)(?P<group>[,_]?)"
    r"(?:\.(?P<places>\d+))?(?P<kind>[eEfFgG%]?)",
    re.S,
)
_SPARE_FIGURES = 40  # of the decimal from which a format rounds, so that rounding twice does no harm
_MAX_EXPONENT = 10**17  # of a Decimal
_DECIMALS = decimal.Context(traps=[decimal.InvalidOperation])  # in place of the caller's


@dataclass(frozen=True)
class Result:
    """A value with an absolute error, which is a proven bound if `certified` and else a cautious estimate.

    It converts and formats like its value, at any exponent:

    >>> from foxh import FoxH
    >>> r = FoxH.parse("gamma(s)").evaluate(3)
    >>> float(r), f"{r:.20e}"
    (0.049787068367863944, '4.97870683678639429793e-02')
    """

    value: Any
    error: Any
    certified: bool
    method: str
    contour: tuple
    digits: int  # asked for

    @classmethod
    def of(cls, ball: Ball, certified: bool, method: str, contour: tuple, digits: int) -> Result:
        return cls(to_mpmath(ball), to_mpmath(radius(ball)), certified, method, contour, digits)

    def __reduce__(self) -> tuple[Any, ...]:
        # mpmath 1.4 rounds its numbers to the caller's precision when it unpickles or copies them.
        return _restore, (
            _pack(self.value),
            _pack(self.error),
            self.certified,
            self.method,
            self.contour,
            self.digits,
        )

    @property
    def ball(self) -> Ball:
        """The value and its error as a python-flint arb or acb."""
        error = exact_arb(self.error)
        if isinstance(self.value, mpmath.mpc):
            return acb(*(arb(exact_arb(part), error) for part in (self.value.real, self.value.imag)))
        return arb(exact_arb(self.value), error)

    def __str__(self) -> str:
        """The value to the digits asked for; places that the error reaches are left out."""
        parts = [self.value.real, self.value.imag] if isinstance(self.value, mpmath.mpc) else [self.value]
        texts = []
        for part in parts:
            with working_precision(64):
                ratio = abs(exact_arb(part)) / exact_arb(self.error) if self.error else arb(10) ** self.digits
                known = int(float(ratio.log()) / math.log(10) + 1e-9) if ratio > 1 else 0
            # At a huge exponent mpmath prints the whole mantissa first, and Python refuses long integers.
            short = binary.nearest(part, 4 * (self.digits + _SPARE_FIGURES))
            texts.append(mpmath.nstr(short, min(known, self.digits), strip_zeros=False) if known else "0.0")
        if len(texts) == 1:
            return texts[0]
        return f"({texts[0]} {'-' if texts[1][0] == '-' else '+'} {texts[1].lstrip('-')}j)"

    def __float__(self) -> float:
        if isinstance(self.value, mpmath.mpc) and self.value.imag:
            raise TypeError("the result is complex; use complex(), or float(result.value.real)")
        return complex(self).real

    def __complex__(self) -> complex:
        return complex(binary.double(self.value.real), binary.double(self.value.imag))

    def _mpmath_(self, prec: int, rounding: str) -> Any:
        return self.value

    def __format__(self, spec: str) -> str:
        """As for a float or a complex. With neither a type nor a precision, the digits are those of `str`."""
        form = _SPEC.fullmatch(spec)
        if form is None:
            raise ValueError(f"invalid format specifier {spec!r} for a Result")
        if not (form["kind"] or form["places"]):
            text = str(self)
        else:
            text = _formatted(self.value.real, form)
            if isinstance(self.value, mpmath.mpc):
                imag = _formatted(self.value.imag, form)
                text += f"{'+' * (imag[0] != '-')}{imag}j"
        sign, text = ("-", text[1:]) if text[0] == "-" else (form["sign"].strip("-"), text)
        align, width = form["align"] or ("0=" if form["zero"] else ">"), int(form["width"] or 0)
        if align[-1] == "=":
            return sign + format(text, f"{align[:-1]}>{max(width - len(sign), 1)}")
        return format(sign + text, f"{align}{width or ''}")

    def _repr_html_(self) -> str:
        """For notebooks."""
        error = f"error {'≤' if self.certified else '≈'} {_rounded_up(self.error)}"
        evidence = f"{error}, {'proven' if self.certified else 'estimated'}; {html.escape(self.method)}"
        return f'<code style="overflow-wrap: anywhere">{self}</code> <small>({evidence})</small>'


def _decimal(number: Any) -> tuple[decimal.Decimal, int]:
    """A decimal, and the part of the exponent that it has no room for."""
    figures = int(binary.man_exp(number)[0].bit_length() * math.log10(2)) + _SPARE_FIGURES
    mantissa, _, exponent = mpmath.nstr(number, figures).partition("e")
    kept = max(-_MAX_EXPONENT, min(int(exponent or 0), _MAX_EXPONENT))
    return decimal.Decimal(f"{mantissa}e{kept}", _DECIMALS), int(exponent or 0) - kept


def _rounded_up(number: Any) -> str:
    value, shift = _decimal(number)
    with decimal.localcontext(_DECIMALS, rounding=decimal.ROUND_UP):
        figures, _, exponent = f"{value:.1e}".partition("e")
    return f"{figures}e{int(exponent) + shift:+d}" if number else "0"


def _formatted(number: Any, form: re.Match[str]) -> str:
    """Decimal does the rounding; its exponents and its "g" are made to look like those of a float."""
    (value, shift), kind, places = _decimal(number), form["kind"].lower() or "g", int(form["places"] or 6)
    if not value:
        return format(0.0, f".{places}{form['kind']}")
    with decimal.localcontext(_DECIMALS, rounding=decimal.ROUND_HALF_EVEN):
        general = kind == "g"
        if general:
            places = max(places - 1, 0)
            decade = int(f"{value:.{places}e}".partition("e")[2])
            kind, places = ("f", places - decade) if -4 <= decade <= places else ("e", places)
        figures, _, exponent = format(value, f"{',' * bool(form['group'])}.{places}{kind}").partition("e")
    if general and "." in figures:
        figures = figures.rstrip("0").rstrip(".")
    text = figures.replace(",", form["group"]) + (f"e{int(exponent) + shift:+03d}" if exponent else "")
    return text.upper() if form["kind"].isupper() else text


def _pack(number: Any) -> list[tuple]:
    """Each part as stored pickles have it: whether it is negative, its mantissa, exponent and length."""
    parts = [number.real, number.imag] if isinstance(number, mpmath.mpc) else [number]
    return [(int(m < 0), abs(m), e, m.bit_length()) for m, e in map(binary.man_exp, parts)]


def _restore(value: list[tuple], error: list[tuple], *rest: Any) -> Result:
    def unpack(packed: list[tuple]) -> Any:
        parts = [binary.mpf(-m if negative else m, e) for negative, m, e, _ in packed]
        return binary.mpc(*parts) if len(parts) > 1 else parts[0]

    return Result(unpack(value), unpack(error), *rest)


def exact_arb(number: Any) -> arb:
    """An mpf as a ball of radius zero."""
    return arb(binary.man_exp(number))

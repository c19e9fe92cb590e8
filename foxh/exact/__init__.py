"""Exact numbers: read as users give them, compared without rounding, and turned into balls."""

from foxh.exact.algebra import (
    Exact,
    Irrational,
    as_integer,
    ball,
    has_unique_form,
    imag,
    is_real,
    is_zero,
    real,
    real_ball,
    relation,
    sign,
    to_complex,
    to_float,
)
from foxh.exact.atoms import size_in_bits
from foxh.exact.functions import call, log, power
from foxh.exact.presumption import Undecided, may_presume, presumed, presuming, proving
from foxh.exact.reading import CONSTANTS, evaluate_tree, number, plain, rationals, real_number

__all__ = [
    "CONSTANTS",
    "Exact",
    "Irrational",
    "Undecided",
    "as_integer",
    "ball",
    "call",
    "evaluate_tree",
    "has_unique_form",
    "imag",
    "is_real",
    "is_zero",
    "log",
    "may_presume",
    "number",
    "plain",
    "power",
    "presumed",
    "presuming",
    "proving",
    "rationals",
    "real",
    "real_ball",
    "real_number",
    "relation",
    "sign",
    "size_in_bits",
    "to_complex",
    "to_float",
]

"""The drop-ins' errors: those of foxh, and also those that a program written for mpmath catches."""

from __future__ import annotations

import mpmath

from foxh import errors


class UndefinedError(errors.UndefinedError, ValueError, ZeroDivisionError):
    """The function has no value here."""


class AccuracyError(errors.AccuracyError, ValueError, mpmath.mp.NoConvergence):
    """The value was not found to mpmath's precision."""

"""The one kind of error that bad input raises, and helpers that word it."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real

__all__ = ["InputError", "non_negative", "whole_number"]


class InputError(ValueError):
    """Bad input. The message names the file or field, and the cause."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Word a complaint about an unknown name, suggesting the nearest known one."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name), names, n=1, cutoff=0.7)
    if nearest:
        return f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?"
    more = ", ..." if len(names) > 20 else ""
    return f"unknown {kind} {name!r}; choose from {', '.join(names[:20])}{more}"


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    """Return `value` as an int, or complain that it is not a whole number within the bounds.

    Args:
        name: What to call it in the error.
        value: What the user gave.
        least, most: The bounds, which are allowed.
    """
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    bounds = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{name} must be a whole number {bounds}, not {value!r}")


def non_negative(name: str, value: object) -> float:
    """Return `value` as a float, or complain that it is not a finite number of at least 0.

    Args:
        name: What to call it in the error.
        value: What the user gave.
    """
    if isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < math.inf:
        return float(value)
    raise InputError(f"{name} must be a finite number of at least 0, not {value!r}")

"""Numbers, times and labels as people type them."""

import math
import re
import unicodedata
from typing import Any

from uam_env.errors import InputError

_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_SPACED = re.compile(r"[+-]?\d{1,3}([ '\u2019]\d{3})+([.,]\d+)?")
_CLOCK = re.compile(r"(\d{1,9}):(\d{1,9}):(\d{1,9}(?:[.,]\d*)?) ?(?:([ap])\.? ?m\.?)?", re.IGNORECASE)
_YES = ("true", "yes", "y", "t", "1", "x", "on", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "vero", "waar")
_NO = ("false", "no", "n", "f", "0", "off", "falsch", "nein", "faux", "non", "falso", "onwaar")


def number(value: Any, decimal: str | None = None) -> float:
    """A finite number. `decimal` is the file's decimal mark, if known: it settles what `1,350` means."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(f"expected a number, not {value!r:.60}")
    try:
        result = float(_with_decimal_point(value, decimal) if isinstance(value, str) else value)
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"expected a number, not {value!r:.60}") from None
    if not math.isfinite(result):
        raise InputError(f"expected a finite number, not {value!r:.60}")
    return result


def _with_decimal_point(text: str, decimal: str | None) -> str:
    if decimal != "," and "," not in text and " " not in text and "'" not in text and text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    if _SPACED.fullmatch(text):
        return re.sub(r"[ '\u2019]", "", text).replace(",", ".")
    if "," in text and "." in text:
        mark, grouping = (",", ".") if text.rfind(",") > text.rfind(".") else (".", ",")
        whole, _, fraction = text.rpartition(mark)
        return f"{whole.replace(grouping, '')}.{fraction}" if _GROUPED[grouping].fullmatch(whole) else text
    doubtful = "." if decimal == "," else ","
    if _GROUPED[doubtful].fullmatch(text):
        if text.count(doubtful) > 1:
            return text.replace(doubtful, "")
        raise InputError(
            f"{text!r} may mean {text.replace(doubtful, '')} or {float(text.replace(',', '.')):g}; "
            "write it without a thousands separator, or with more or fewer than three decimals"
        )
    return text.replace(",", ".")


def seconds(value: Any, decimal: str | None = None) -> float:
    """A time given as seconds or as hh:mm:ss."""
    if not (isinstance(value, str) and ":" in value):
        return number(value, decimal)
    text = unicodedata.normalize("NFKC", value).strip()
    if not (clock := _CLOCK.fullmatch(text)):
        if re.fullmatch(r"\d+:\d+", text):
            raise InputError(f"{text!r:.60} may be hh:mm or mm:ss; write hh:mm:ss, or seconds")
        raise InputError(f"expected seconds or hh:mm:ss, with no date, not {value!r:.60}")
    hours = int(clock[1])
    if clock[4]:  # Spreadsheets show 0:00:15 as 12:00:15 AM.
        hours = hours % 12 + (12 if clock[4].lower() == "p" else 0)
    return round(hours * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", ".")), 9)


def label(text: str) -> str:
    """A column or property name without its case, spaces and punctuation: `Time (s)` becomes `time_s`."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", text).casefold()).strip("_")


def trimmed(text: str) -> str:
    """A name without the spaces around it, and with accents composed as keyboards type them."""
    return unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "").strip()


def flag(value: Any) -> bool:
    """Yes or no, also as spreadsheets in other languages write it."""
    word = str(value).strip().casefold().removesuffix(".0")
    if word not in _YES + _NO:
        raise InputError(f"expected true or false, not {value!r:.60}")
    return word in _YES

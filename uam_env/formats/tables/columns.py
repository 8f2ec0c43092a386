"""The columns of tables of vertiports, links and demand. A map's features have the same ones, as properties."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from uam_env.errors import InputError
from uam_env.formats.notices import at
from uam_env.formats.values import flag, label, number, seconds

ENDS = (
    *(("from", "to"), ("origin", "destination"), ("source", "target"), ("start", "end"), ("origin", "dest")),
    *((f"from_{what}", f"to_{what}") for what in ("vertiport", "name", "id", "node")),
    *((f"origin_{what}", f"destination_{what}") for what in ("vertiport", "name", "id")),
)
FROM, TO = (tuple(dict.fromkeys(headings)) for headings in zip(*ENDS, strict=True))
KIND = ("kind", "type", "role")
_FOOT_M = 0.3048
_METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "m_amsl": 1.0, "m_msl": 1.0, "km": 1000.0}
_LENGTHS = _METRES | dict.fromkeys(("ft", "feet", "ft_amsl", "ft_msl"), _FOOT_M)
_TIMES = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "min": 60.0, "minutes": 60.0}
_WITH_UNIT = re.compile(r"(.{0,40}\d)\s?([a-zA-Z]+)")
_NOTHING = ("", "-", "\u2013", "\u2014", "na", "n/a", "nan", "null", "none")

Decimal = str | None


@dataclass(frozen=True)
class Column:
    """`factors` maps each heading to what turns its unit into ours. Under a `bare` heading, `unit` is a guess."""

    factors: Mapping[str, float]
    parse: Callable[[Any, Decimal], Any] = number
    unit: str = ""
    bare: tuple[str, ...] = ()
    units: Mapping[str, float] = field(default_factory=dict)  # that may follow the number in a cell

    @property
    def headings(self) -> tuple[str, ...]:
        return tuple(self.factors)

    def read(self, heading: str, cell: Any, decimal: Decimal, findings: list[str]) -> Any:
        """The value of a cell, or None for one that says nothing."""
        if is_nothing(cell):
            return None
        if (typed := _WITH_UNIT.fullmatch(str(cell))) and typed[2].lower() in self.units:
            with at(heading):
                return round(number(typed[1], decimal) * self.units[typed[2].lower()], 6)
        with at(heading):
            value = self.parse(cell, decimal)
        if ":" in str(cell):
            return value
        if label(heading) in self.bare and (guess := f"read {heading!r} as {self.unit}") not in findings:
            findings.append(guess)
        return value if (factor := self.factors[label(heading)]) == 1 else round(value * factor, 6)


def is_nothing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in _NOTHING


def with_units(stems: tuple[str, ...], units: Mapping[str, float], unit: str, **options: Any) -> Column:
    factors = {f"{stem}_{name}": factor for name, factor in units.items() for stem in stems}
    return Column(factors | dict.fromkeys(stems, 1.0), unit=unit, bare=stems, units=units, **options)


def length(*stems: str) -> Column:
    return with_units(stems, _LENGTHS, "metres; for feet, end its heading in _ft")


def plain(*headings: str, parse: Callable[[Any, Decimal], Any] = number) -> Column:
    return Column(dict.fromkeys(headings, 1.0), parse)


def _pads(cell: Any, decimal: Decimal) -> float | None:
    return None if str(cell).casefold() in ("unlimited", "no limit", "inf", "∞") else number(cell, decimal)


def _is_one_way(cell: Any, _: Decimal) -> bool:
    words = {"one_way": True, "oneway": True, "two_way": False, "twoway": False, "both": False, "bidirectional": False}
    if (word := label(str(cell))) not in words:
        raise InputError(f"expected one-way or two-way, not {cell!r:.60}")
    return words[word]


VERTIPORT = {
    "elevation_m": length("elevation", "elev", "ele", "altitude", "alt", "height", "z"),
    "pads": plain("pads", "pad_count", "n_pads", "num_pads", "number_of_pads", "no_of_pads", "fatos", parse=_pads),
    "pad_time_s": with_units(("pad_time",), _TIMES, "seconds; for minutes, end its heading in _min", parse=seconds),
}
LINK = {
    "one_way": plain("one_way", "oneway", parse=lambda cell, _: flag(cell)),
    "two_way": plain("two_way", "twoway", "bidirectional", parse=lambda cell, _: flag(cell)),
    "direction": plain("direction", parse=_is_one_way),
    "altitude_m": length("altitude", "alt", "height", "cruise_altitude"),
    "return_altitude_m": length("return_altitude"),
    "keep_right_m": length("keep_right"),
}


def link_settings(values: dict[str, Any]) -> dict[str, Any]:
    """The values of `LINK`'s columns, with the three ways to state a direction as one."""
    said = {values.pop(key) ^ (key == "two_way") for key in ("one_way", "two_way", "direction") if key in values}
    if len(said) > 1:
        raise InputError("it is said to be both one-way and two-way")
    return {**values, "one_way": any(said)}


def kind_of(value: Any) -> str | None:
    """Which of our kinds of thing a cell, a property or a layer's name says, if any."""
    found = re.fullmatch(r"(vertiport|junction|link|route|flown_route|intersection)s?", label(str(value)))
    return found and found[1]

"""The figures that Murthy et al. published, and how near to them we aim to come.

Tables 4 and 5 are quoted from the paper. It prints no numbers for Figures 3 and 4, so theirs are means over the
episodes that the authors logged (github.com/suryakmurthy/UAM_shared_scheduling, commit 26c50e2).
"""

from typing import NamedTuple

from uam_experiments.reports.study import DENSITIES, NON_COMPLIANT_DENSITY, SCHEDULING_PROTOCOLS, TABLE_5_SHARES

CITATION = (
    "Murthy, Ingebrand, Smith, Topcu, Wei and Neogi, "
    "“Separation Assurance in Urban Air Mobility Systems using Shared Scheduling Protocols”"
)

_BY_DENSITY: dict[str, dict[str, tuple[float, ...]]] = {
    "los_paper": {  # Figure 3
        "none": (3.0, 30.99, 50.95, 73.09, 105.98),
        **dict.fromkeys(SCHEDULING_PROTOCOLS, (0.0,) * len(DENSITIES)),
    },
    "max_flight_s": {  # Figure 4
        "none": (2944,) * len(DENSITIES),
        "csma-cd": (3227, 3406, 3466, 3612, 3794),
        "srtf": (3160, 3324, 3488, 3557, 3784),
        "round-robin": (3244, 3840, 4168, 4696, 5224),
    },
    "halt_pct": {  # Table 4
        "csma-cd": (4.020, 4.665, 7.119, 9.385, 11.771),
        "srtf": (2.393, 3.669, 6.230, 8.372, 10.820),
        "round-robin": (2.785, 10.653, 16.170, 21.936, 25.983),
    },
}
_TABLE_5 = {
    "csma-cd": (0.28, 0.36, 0.45, 0.51),
    "srtf": (2.98, 5.26, 6.3, 6.36),
    "round-robin": (3.39, 6.04, 8.07, 9.98),
}


class Key(NamedTuple):
    measure: str
    protocol: str
    aircraft_per_route: int | None
    non_compliant: float


Values = dict[Key, float]
PUBLISHED: Values = {
    Key(measure, protocol, density, 0.0): value
    for measure, rows in _BY_DENSITY.items()
    for protocol, row in rows.items()
    for density, value in zip(DENSITIES, row, strict=True)
} | {
    Key("los_paper_mixed", protocol, NON_COMPLIANT_DENSITY, share): value
    for protocol, row in _TABLE_5.items()
    for share, value in zip(TABLE_5_SHARES, row, strict=True)
}


class Tolerance(NamedTuple):
    """A mean agrees if it is within `absolute` or `relative` of the published one, or is below `ceiling`."""

    source: str
    measure: str
    protocols: tuple[str, ...]
    wording: str
    absolute: float = 0.0
    relative: float = 0.0
    ceiling: float | None = None

    def strain(self, ours: float, published: float) -> float:
        """How much of the tolerance a mean uses up, to find the worst cell by."""
        if self.ceiling is not None:
            return max(ours / self.ceiling, 1e-9 * abs(ours - published))
        return abs(ours - published) / (self._allowed(published) or 1.0)

    def admits(self, ours: float, published: float) -> bool:
        return abs(ours - published) <= self._allowed(published) if self.ceiling is None else ours < self.ceiling

    def _allowed(self, published: float) -> float:
        return max(self.absolute, self.relative * published)


TOLERANCES = (
    Tolerance("Figure 3", "los_paper", SCHEDULING_PROTOCOLS, "exactly 0"),
    Tolerance("Figure 3", "los_paper", ("none",), "15% or 3 events", absolute=3, relative=0.15),
    Tolerance("Figure 4", "max_flight_s", ("none", *SCHEDULING_PROTOCOLS), "9%", relative=0.09),
    Tolerance("Table 4", "halt_pct", SCHEDULING_PROTOCOLS, "2 points", absolute=2),
    Tolerance("Table 5", "los_paper_mixed", ("csma-cd",), "below 1", ceiling=1),
    Tolerance("Table 5", "los_paper_mixed", ("srtf",), "45%", relative=0.45),
    Tolerance("Table 5", "los_paper_mixed", ("round-robin",), "25%", relative=0.25),
)

"""Types of aircraft: how fast they fly, how hard they brake, and the power that they draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, field_validator, model_validator

from uam_env.errors import InputError
from uam_env.scenario import limits
from uam_env.scenario.settings import Name, NonNegative, Positive, Settings, Time

GRAVITY_MPS2 = 9.81
AIR_DENSITY_KG_M3 = 1.22
# This mass, and the defaults of the power curve, are those of Kasliwal et al., Nature Communications 10, 1555 (2019).
DEFAULT_MASS_KG = 1187.5
_JOULES_PER_KWH = 3.6e6
_CURVE_KEYS = ("disk_loading_n_m2", "hover_efficiency", "cruise_speed_mps", "lift_to_drag")

# Wide enough for anything that flies, and narrow enough that the curve's arithmetic stays finite.
Size = Annotated[Positive, Field(ge=1e-3, le=1e7)]
Amount = Annotated[NonNegative, Field(le=1e12)]
Efficiency = Annotated[Positive, Field(ge=1e-3, le=1)]
PowerTable = tuple[tuple[Amount, Amount], ...]


class Vehicle(Settings):
    """A type of aircraft. Speeds and acceleration that it leaves out are the scenario's."""

    name: Name
    share: Amount = Field(default=1.0, description="Its part of the flights, relative to the other vehicles' shares.")
    max_speed_mps: Positive | None = None
    min_speed_mps: Positive | None = None
    acceleration_mps2: Positive | None = Field(default=None, description="For braking too.")
    battery_kwh: Positive | None = None
    reserve_kwh: NonNegative = Field(default=0.0, description="A flight that ends with less breaches its reserve.")
    hover_s: Time = Field(default=60.0, description="Take-off and landing together cost this long at rest, in energy.")
    power_kw: PowerTable | None = Field(
        default=None,
        min_length=1,
        max_length=limits.MAX_POWER_POINTS,
        description="[speed in m/s, kW] by rising speed, in place of the power curve.",
    )
    mass_kg: Size | None = Field(default=None, description="By default 1,187.5; with power_kw, climbing is then free.")
    disk_loading_n_m2: Size = Field(default=450.0, description="Weight over the rotors' area.")
    hover_efficiency: Efficiency = 0.63
    cruise_speed_mps: Size = Field(default=66.7, description="The speed at which lift_to_drag holds.")
    lift_to_drag: Size = 17.0
    cruise_efficiency: Efficiency = Field(default=0.765, description="For climbing too.")

    @field_validator("power_kw")
    @classmethod
    def _by_rising_speed(cls, table: PowerTable | None) -> PowerTable | None:
        for (before, _), (after, _) in pairwise(table or ()):
            if after <= before:
                raise ValueError(f"speeds must rise, but {after:g} follows {before:g}; each entry is [speed, kW]")
        return table

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.reserve_kwh and self.battery_kwh is None:
            raise ValueError("reserve_kwh has no effect without battery_kwh")
        if self.battery_kwh is not None and self.reserve_kwh >= self.battery_kwh:
            raise ValueError(f"reserve_kwh ({self.reserve_kwh:g}) is not below battery_kwh ({self.battery_kwh:g})")
        for key in _CURVE_KEYS if self.power_kw else ():
            if getattr(self, key) != Vehicle.model_fields[key].default:
                raise ValueError(f"{key} has no effect beside power_kw")
        if not self.power_kw and self.power_curve()[2] < 0:
            raise ValueError(
                f"lift_to_drag ({self.lift_to_drag:g}) gives less power at cruise_speed_mps "
                f"({self.cruise_speed_mps:g}) than the rotors need to carry the weight; lower it, or give power_kw"
            )
        return self

    def power_curve(self) -> tuple[float, float, float]:
        """`hover_kw`, `inflow_mps` and `drag_kw`, as in `Performance`."""
        weight_kn = (self.mass_kg or DEFAULT_MASS_KG) * GRAVITY_MPS2 / 1000
        inflow_mps = (self.disk_loading_n_m2 / (2 * AIR_DENSITY_KG_M3)) ** 0.5
        hover_kw = weight_kn * inflow_mps / self.hover_efficiency
        cruise_kw = weight_kn * self.cruise_speed_mps / (self.lift_to_drag * self.cruise_efficiency)
        induced_kw = hover_kw * float(_inflow_share(self.cruise_speed_mps, inflow_mps))
        return hover_kw, inflow_mps, (cruise_kw - induced_kw) / self.cruise_speed_mps**3


@dataclass(frozen=True)
class Performance:
    """A vehicle as it is flown, with every default filled in.

    Without a table, the power at speed v is `hover_kw`·u(v)/u(0) + `drag_kw`·v³, where the induced velocity u solves
    u²(v² + u²) = `inflow_mps`⁴.

    Attributes:
        share: The chance that a flight draws it. The fleet's shares add up to 1.
        power_kw: (speed, kW) pairs, linear between them and level beyond; None if the curve applies.
        climb_kwh_per_m: The energy for each metre of height gained.
        hover_kw: The power at rest, with a table too.
        inflow_mps: The induced velocity at rest.
        drag_kw: In kW per (m/s)³; 0 with a table.
    """

    name: str
    share: float
    max_speed_mps: float
    min_speed_mps: float
    acceleration_mps2: float
    hover_s: float
    battery_kwh: float | None
    reserve_kwh: float
    power_kw: PowerTable | None
    climb_kwh_per_m: float
    hover_kw: float
    inflow_mps: float
    drag_kw: float

    def power_at(self, speed_mps: ArrayLike) -> NDArray[np.float64]:
        """The power in level flight, in kW, in the shape of `speed_mps`."""
        speed = np.asarray(speed_mps, float)
        if self.power_kw:
            return np.asarray(np.interp(speed, *np.transpose(self.power_kw)))
        return np.asarray(self.hover_kw * _inflow_share(speed, self.inflow_mps) + self.drag_kw * speed**3)


def _inflow_share(speed_mps: ArrayLike, inflow_mps: float) -> NDArray[np.float64]:
    """u(v)/u(0), in a form that loses no digits at high speed."""
    half_square = (np.asarray(speed_mps, float) / inflow_mps) ** 2 / 2
    return np.asarray((half_square + np.hypot(half_square, 1)) ** -0.5)


def resolve_fleet(
    vehicles: Sequence[Vehicle], max_speed_mps: float, min_speed_mps: float, acceleration_mps2: float
) -> tuple[Performance, ...]:
    """Fill in what `vehicles` leave out from the scenario's speeds and acceleration."""
    vehicles = vehicles or [Vehicle(name="default")]
    if not (shares := sum(vehicle.share for vehicle in vehicles)):
        raise InputError("vehicles: every share is 0; give at least one vehicle a share above 0")
    fleet = []
    for vehicle in vehicles:
        top_mps = vehicle.max_speed_mps or max_speed_mps
        mass_kg = vehicle.mass_kg or (0.0 if vehicle.power_kw else DEFAULT_MASS_KG)
        hover_kw, inflow_mps, drag_kw = vehicle.power_curve()
        fleet.append(
            Performance(
                name=vehicle.name,
                share=vehicle.share / shares,
                max_speed_mps=top_mps,
                min_speed_mps=vehicle.min_speed_mps or min(min_speed_mps, top_mps),
                acceleration_mps2=vehicle.acceleration_mps2 or acceleration_mps2,
                hover_s=vehicle.hover_s,
                battery_kwh=vehicle.battery_kwh,
                reserve_kwh=vehicle.reserve_kwh,
                power_kw=vehicle.power_kw,
                climb_kwh_per_m=mass_kg * GRAVITY_MPS2 / vehicle.cruise_efficiency / _JOULES_PER_KWH,
                hover_kw=vehicle.power_kw[0][1] if vehicle.power_kw else hover_kw,
                inflow_mps=inflow_mps,
                drag_kw=0.0 if vehicle.power_kw else drag_kw,
            )
        )
    return tuple(fleet)

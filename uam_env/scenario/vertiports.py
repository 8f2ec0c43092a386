"""Vertiports, junctions, and the links between them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from uam_env.scenario import limits
from uam_env.scenario.settings import Altitude, Name, Offset, Point, PositiveCount, Settings, Time


class Vertiport(Settings):
    """A place where flights take off and land."""

    name: str = Field(min_length=1, max_length=98)  # Two of them make the name of a route.
    position: Point = Field(description="[x, y] in metres.")
    elevation_m: Altitude = Field(default=0.0, description="Measured from the same level as every altitude.")
    pads: Annotated[PositiveCount, Field(le=limits.MAX_PADS)] | None = Field(
        default=None, description="How many movements it serves at once. By default there is no limit."
    )
    pad_time_s: Time = Field(default=60.0, description="How long a take-off or a landing holds a pad.")


class Junction(Settings):
    """A place in the air where links meet."""

    name: Name
    position: Point = Field(description="[x, y] in metres.")


class Link(Settings):
    """A corridor between two vertiports or junctions."""

    between: tuple[Name, Name]
    via: tuple[Point, ...] = Field(default=(), max_length=limits.MAX_WAYPOINTS, description="[x, y] in metres.")
    one_way: bool = Field(default=False, description="Flown only from the first of `between` to the second.")
    altitude_m: Altitude | None = Field(default=None, description="By default, cruise_altitude_m.")
    return_altitude_m: Altitude | None = Field(
        default=None, description="From the second of `between` to the first. By default, altitude_m."
    )
    keep_right_m: Offset | None = Field(
        default=None, description="How far each direction keeps to its right. By default 2/3 of the LOS distance."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.between[0] == self.between[1]:
            raise ValueError(f"between: both ends are {self.between[0]!r}")
        if self.one_way and self.return_altitude_m is not None:
            raise ValueError("return_altitude_m has no effect on a link that is one_way")
        return self

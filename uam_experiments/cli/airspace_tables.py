"""A scenario's vertiports, vehicles, layers, routes, intersections and conflict zones, as plain text."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from rich.cells import cell_len

from uam_env import Network, Scenario
from uam_env.formats.notices import some
from uam_experiments.cli.airspace_review import zone_holders
from uam_experiments.cli.terminal import visible
from uam_experiments.cli.traffic_review import pad_loads

Row = Sequence[str | float]

_VERTIPORT_COLUMNS = (
    "name",
    "x_m",
    "y_m",
    "elevation_m",
    "pads",
    "pad_time_s",
    "departures",
    "arrivals",
    "pad_use_pct",
)
_VEHICLE_COLUMNS = ("name", "share_pct", "max_speed_mps", "acceleration_mps2", "hover_kw", "cruise_kw", "battery_kwh")
_LAYER_COLUMNS = ("altitude_m", "level_km", "routes")


def describe(scenario: Scenario, most_rows: int | None = None) -> str:
    network = Network.of(scenario)
    found = " (found from the geometry)" if scenario.intersections is None else ""
    highest = ("highest_m",) if scenario.layered else ()
    extras = (
        ("Vertiports", _VERTIPORT_COLUMNS, _vertiports(scenario)),
        ("Vehicles", _VEHICLE_COLUMNS, _vehicles(scenario)),
        (f"Layers ({scenario.vertical_separation_m:g} m keeps them apart)", _LAYER_COLUMNS, _layers(scenario)),
    )
    tables = (
        *((title, header, rows) for title, header, rows in extras if rows),
        (
            "Routes",
            ("name", "length_m", *highest, "waypoints", "aircraft", "first_due_s", "last_due_s"),
            _routes(scenario),
        ),
        (f"Intersections{found}", ("name", "x_m", "y_m", "radius_m", "routes in conflict"), _intersections(network)),
        ("Conflict zones", ("route", "with", "from_m", "to_m", "intersection"), _zones(network)),
    )
    parts = [_table(title, header, rows, most_rows) for title, header, rows in tables]
    return "\n\n".join([_summary(scenario), *parts])


def _summary(scenario: Scenario) -> str:
    lines = [
        f"{visible(scenario.name)}: {scenario.aircraft:,} aircraft at up to {scenario.top_speed_mps:.4g} m/s, "
        f"LOS distance {scenario.los_distance_m:,g} m, communication range {scenario.comm_range_m:,g} m"
    ]
    if scenario.origin:
        lon, lat = scenario.origin
        lines.append(f"(0, 0) is at latitude {abs(lat):.4f} {'NS'[lat < 0]}, longitude {abs(lon):.4f} {'EW'[lon < 0]}")
    return "\n".join(lines)


def _vertiports(scenario: Scenario) -> list[Row]:
    rows: list[Row] = []
    for port, load in zip(scenario.vertiports, pad_loads(scenario).values(), strict=True):
        pads = (port.pads, port.pad_time_s) if port.pads else ("no limit", "-")
        use = round(100 * load.busy_pads / port.pads) if port.pads else "-"
        rows.append(
            (port.name, *map(round, port.position), port.elevation_m, *pads, load.departures, load.arrivals, use)
        )
    return rows


def _vehicles(scenario: Scenario) -> list[Row]:
    return [
        (
            vehicle.name,
            round(100 * vehicle.share, 1),
            round(vehicle.max_speed_mps, 2),
            vehicle.acceleration_mps2,
            *vehicle.power_at([0, vehicle.max_speed_mps]).round(1).tolist(),
            vehicle.battery_kwh or "-",
        )
        for vehicle in (scenario.fleet if scenario.vehicles else ())
    ]


def _layers(scenario: Scenario) -> list[Row]:
    """Each altitude at which some route is level. A leg that routes share counts once."""
    legs, routes = defaultdict(set), defaultdict(set)
    for route in scenario.routes if scenario.layered else ():
        for leg, (start_m, end_m) in zip(pairwise(route.waypoints), pairwise(route.altitudes_m), strict=True):
            if start_m == end_m:
                legs[round(start_m, 1)].add(leg)
                routes[round(start_m, 1)].add(route.name)
    return [
        (altitude_m, round(sum(math.dist(*leg) for leg in legs[altitude_m]) / 1000, 1), len(routes[altitude_m]))
        for altitude_m in sorted(legs)
    ]


def _routes(scenario: Scenario) -> list[Row]:
    flights = defaultdict(list)
    for flight in scenario.flights():
        flights[flight.route].append(flight)
    rows: list[Row] = []
    for index, route in enumerate(scenario.routes):
        own = flights[index]
        due = (own[0].due_s, max(flight.due_s + flight.spread_s for flight in own)) if own else ("-", "-")
        highest = (round(max(route.altitudes_m)),) if scenario.layered else ()
        rows.append((route.name, round(route.length_m), *highest, len(route.waypoints), len(own), *due))
    return rows


def _intersections(network: Network) -> list[Row]:
    routes = defaultdict(list)
    for corridor in sorted(set(network.crossings["corridor"].tolist())):
        route, holder = network.corridors[["route", "intersection"]][corridor].tolist()
        routes[holder].append(network.route_names[route])
    return [
        (
            area.name,
            round(x),
            round(y),
            round(area.radius_m) if area.radius_m else "polygon",
            some(routes[index]) or "-",
        )
        for index, (area, (x, y)) in enumerate(zip(network.intersections, network.centers.tolist(), strict=True))
    ]


def _zones(network: Network) -> list[Row]:
    names = network.route_names
    areas = [*(area.name for area in network.intersections), "(outside)"]  # -1 is the last.
    zones = network.zones[["route", "other", "start_m", "end_m"]].tolist()
    return [
        (names[route], names[other], round(start), round(end), ", ".join(areas[holder] for holder in holders))
        for (route, other, start, end), holders in zip(zones, zone_holders(network), strict=True)
    ]


def _table(title: str, header: Sequence[str], rows: list[Row], most_rows: int | None) -> str:
    """Padded by hand, because a table fitted to the terminal would cut names short or wrap them."""
    if not rows:
        return f"{title}: none"
    shown = rows[:most_rows]
    numeric = [any(not isinstance(cell, str) for cell in column) for column in zip(*shown, strict=True)]
    cells = [[visible(cell) if isinstance(cell, str) else f"{cell:,.10g}" for cell in row] for row in (header, *shown)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    lines = [f"{title}: {len(rows):,}"]
    for row in cells:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        padded = (gap + cell if right else cell + gap for cell, gap, right in zip(row, gaps, numeric, strict=True))
        lines.append(f"  {'  '.join(padded)}".rstrip())
    if len(shown) < len(rows):
        lines.append(f"  and {len(rows) - len(shown):,} more; --all prints them")
    return "\n".join(lines)

"""A scenario's routes, intersections and conflict zones, as plain text."""

from collections import defaultdict
from collections.abc import Sequence

from rich.cells import cell_len

from uam_env import Network, Scenario
from uam_env.formats.notices import some
from uam_experiments.cli.airspace_review import zone_holders
from uam_experiments.cli.terminal import visible

Row = Sequence[str | float]


def describe(scenario: Scenario, most_rows: int | None = None) -> str:
    network = Network.of(scenario)
    found = " (found from the geometry)" if scenario.intersections is None else ""
    tables = (
        ("Routes", ("name", "length_m", "waypoints", "aircraft", "first_due_s", "last_due_s"), _routes(scenario)),
        (f"Intersections{found}", ("name", "x_m", "y_m", "radius_m", "routes in conflict"), _intersections(network)),
        ("Conflict zones", ("route", "with", "from_m", "to_m", "intersection"), _zones(network)),
    )
    parts = [_table(title, header, rows, most_rows) for title, header, rows in tables]
    return "\n\n".join([_summary(scenario), *parts])


def _summary(scenario: Scenario) -> str:
    lines = [
        f"{visible(scenario.name)}: {scenario.aircraft:,} aircraft at up to {scenario.max_speed_mps:.4g} m/s, "
        f"LOS distance {scenario.los_distance_m:,g} m, communication range {scenario.comm_range_m:,g} m"
    ]
    if scenario.origin:
        lon, lat = scenario.origin
        lines.append(f"(0, 0) is at latitude {abs(lat):.4f} {'NS'[lat < 0]}, longitude {abs(lon):.4f} {'EW'[lon < 0]}")
    return "\n".join(lines)


def _routes(scenario: Scenario) -> list[Row]:
    times = defaultdict(list)
    for route, time_s, _ in scenario.timetable():
        times[route].append(time_s)
    return [
        (route.name, round(route.length_m), len(route.waypoints), len(due), *((due[0], due[-1]) if due else ("-", "-")))
        for route, due in ((route, times[index]) for index, route in enumerate(scenario.routes))
    ]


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

"""Each mistake in a network gets an error that names the field."""

import pytest

from uam_env import InputError, Scenario, load_scenario


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("links.1.one_way", True, r"links: 'airport' is unreachable from 'centre'.*no link leaves 'centre'"),
        ("links.0.one_way", True, r"no link leads to 'airport'"),
        ("links.0.between", ["airport", "rivet"], r"links\[0\].between: .*did you mean 'river'"),
        ("links.0.between", ["river", "river"], r"links\[0\]: between: both ends"),
        ("links.0", ["airport", "river"], r"links\[0\]: expected keys with their values"),
        ("vehicles.0.power_kw", 100, r"vehicles\[0\].power_kw: expected a list \(got 100\)"),
        ("links.0.between", ["airport"], r"links\[0\].between\[1\]: .*required"),
        ("links.1", {"between": ["river", "airport"], "altitude_m": 90}, r"links\[1\]: .*return_altitude_m"),
        ("links.1.altitude_m", 39, r"links\[1\]: .*below the elevation_m of 'centre'"),
        ("cruise_altitude_m", -1, r"cruise_altitude_m: .*below the elevation_m of 'airport'"),
        ("climb_gradient", 0.001, r"climb_gradient .*too shallow"),
        ("junctions.0.position", [0, 0], r"links\[0\]: .*same position"),
        ("junctions.0.name", "centre", r"junctions: 'centre' is also"),
        ("vertiports.1.name", "airport", r"vertiports: the name 'airport' is used 2 times"),
        ("vertiports.0.pads", 0, r"vertiports\[0\].pads"),
        ("vertiports.0.pads", 1.5, r"vertiports\[0\].pads"),
        ("traffic.demand.0.to", "center", r"traffic.demand\[0\].to: unknown vertiport .*did you mean 'centre'"),
        ("traffic.demand.0.from", "river", r"traffic.demand\[0\].from: 'river' is a junction"),
        ("traffic.demand.0.to", "airport", r"traffic.demand\[0\]: from and to are both"),
        ("traffic.demand.0.form", "airport", r"traffic.demand\[0\]: .*did you mean 'from'"),
        ("traffic.demand.0.origin", "centre", r"traffic.demand\[0\].*origin"),
        ("traffic.demand.0.per_hour", -1, r"traffic.demand\[0\].per_hour"),
        ("traffic.demand.0.per_hour", 1e9, r"traffic: 500,000,008 aircraft .*per_hour"),
        ("traffic.demand.1", {"from": "airport", "to": "centre", "per_hour": 1}, r"already in traffic.demand\[0\]"),
        ("traffic.departures", [{"route": "medevac", "time_s": 0, "vehicle": "wing"}], r"\[0\].vehicle: .*'winged'"),
        ("traffic.departures", [{"route": "airport to river", "time_s": 0}], r"departures\[0\]: unknown route"),
        ("vehicles.0.power_kw", [[60, 60], [0, 250]], r"vehicles\[0\].power_kw: speeds must rise, but 0 follows 60"),
        ("vehicles.0.power_kw", [[0, -1]], r"vehicles\[0\].power_kw\[0\]\[1\]"),
        ("vehicles.0.lift_to_drag", 9, r"vehicles\[0\]: lift_to_drag has no effect"),
        ("vehicles.0.reserve_kwh", 140, r"vehicles\[0\]: reserve_kwh .*not below battery_kwh"),
        ("vehicles.1.reserve_kwh", 10, r"vehicles\[1\]: reserve_kwh has no effect"),
        ("vehicles.1.cruise_speed_mps", 25, r"vehicles\[1\]: lift_to_drag .*cruise_speed_mps"),
        ("vehicles.1.min_speed_mps", 26, r"vehicles\['multirotor'\]: min_speed_mps"),
        ("vehicles.1.acceleration_mps2", 1e-3, r"vehicles\['multirotor'\]: .*braking"),
        ("vehicles", [{"name": "a", "share": 0}], r"vehicles: every share is 0"),
        ("routes.0.name", "airport to centre", r"routes: the name .* is used 2 times"),
        ("routes.0.origin", "airport", r"routes\['medevac'\].origin: 'airport' is 5,000 m from"),
        ("routes.0.destination", "x", r"routes\['medevac'\].destination: unknown vertiport"),
        ("routes.0.altitude_m", "high", r"^routes\[0\].altitude_m: input should be a valid number[^;]*$"),
        ("routes.0.altitude_m", [1, 2, 3], r"routes\[0\]: altitude_m: 3 altitudes for 2 waypoints"),
        ("routes.0.waypoints", [[0, 0, 1], [900, 0, 1]], r"routes\[0\]: .*not both"),
        ("routes.0.waypoints", [[0, 0, 1], [900, 0]], r"routes\[0\]: waypoints\[1\] has no altitude"),
        ("routes.0", {"name": "r", "waypoints": [[0, 0, 0], [0, 0, 90], [900, 0, 90]]}, r"waypoints\[1\] is straight"),
        ("collision_distance_m", 151, r"collision_distance_m .*above los_distance_m"),
    ],
)
def test_a_mistake_names_its_field(description, path, value, message):
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    owner = description
    for key in parents:
        owner = owner[key]
    owner[last] = value
    with pytest.raises(InputError, match=message):
        Scenario(**description)


def everywhere(positions):
    names = [str(number) for number in range(len(positions))]
    return Scenario(
        vertiports=[{"name": name, "position": at} for name, at in zip(names, positions, strict=True)],
        traffic={"demand": [{"from": a, "to": b, "per_hour": 1} for a in names for b in names if a != b]},
    )


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        ([(11.4, 48.1), (11.6, 48.2)], "coordinates: lonlat"),
        ([(0, 0)], "traffic.demand: nothing flies"),
        ([(900 * number, 0) for number in range(46)], "2,070 routes; the limit is 2,000"),
    ],
)
def test_vertiports_that_cannot_be_joined(positions, message):
    with pytest.raises(InputError, match=message):
        everywhere(positions)


@pytest.mark.parametrize(
    ("scenario", "key", "cause"),
    [
        ("metro", "aircraft_per_route", "set demand_scale"),
        ("metro", "max_speed_mps", "each vehicle"),
        ("metro", "keep_right_m", "no drawn routes"),
        ("crossing", "demand_scale", "no demand"),
    ],
)
def test_a_setting_that_would_change_nothing_is_refused(scenario, key, cause):
    with pytest.raises(InputError, match=f"{key} has no effect: .*{cause}"):
        load_scenario(scenario, **{key: 20})

"""A decentralised protocol is given only what its aircraft can see."""

import copy

import numpy as np
import pytest

import protocols
from examples.custom_protocol import GiveWayToTheRight
from tests.support import at_random, east, make_env, north, record, toy
from uam_env import Network, load_scenario
from uam_env.airspace.segments import segment_at
from uam_env.engine.state import LANDED, ON_PAD
from uam_experiments.episodes import fly


def commands_after(task, distances):
    """(wait, speed cap) of everyone, if some aircraft were at other distances along their routes; None removes one."""
    network = task.simulator.prepared[0].network
    task = copy.deepcopy(task, {id(network): network})
    fleet, truth = task.simulator.aircraft[0], task.simulator.truth
    for number, distance in distances.items():
        aircraft, route = fleet[number], fleet[number]["route"]
        if distance is None:
            aircraft["active"], aircraft["airborne"], aircraft["landed"] = False, False, True
            distance = network.touchdown_m[route]
        aircraft["distance_m"], aircraft["segment"] = distance, segment_at(network.segments, route, distance)
        aircraft["x"], aircraft["y"] = network.locate(route, distance)
        aircraft["corridor"] = np.argmax(
            (network.corridors["route"] == route) & (network.corridors["end_m"] >= distance)
        )
    along = np.where(fleet["airborne"], fleet["distance_m"], np.where(fleet["landed"], LANDED, ON_PAD))
    truth.order[0] = np.lexsort((-fleet["due_s"], along, fleet["route"]))
    truth.along[0] = along[truth.order[0]]
    task.control.decide()
    return fleet[["wait", "speed_cap"]].tolist()


def changes_from_out_of_range(protocol, gap_m=None):
    """How often a command changed when everyone out of range was moved or removed, and the commands tried."""
    roads = east(-250, y=-30), [(260, 30), (-300, 30)], north(-240, x=30), [(-30, 270), (-30, -300)]
    scenario = toy(*roads, due=[range(0, 80, 8)] * 4, comm_range_m=120, in_trail_gap_m=gap_m)
    rng, changes, commands = np.random.default_rng(0), 0, []
    for step, task in enumerate(fly(scenario, protocol, "random", [0], max_cycles=240)):
        fleet, network = task.simulator.aircraft[0], Network.of(scenario)
        if step % 8 or not fleet["airborne"].any():
            continue
        before = commands_after(task, {})
        for own in rng.choice(np.flatnonzero(fleet["active"]), 4):
            place = np.array([fleet["x"][own], fleet["y"][own]])
            unseen = np.flatnonzero(fleet["airborne"] & (np.hypot(fleet["x"] - place[0], fleet["y"] - place[1]) > 120))
            anywhere = rng.uniform(0, network.touchdown_m[fleet["route"][unseen]])
            still_unseen = np.hypot(*(network.locate(fleet["route"][unseen], anywhere) - place).T) > 120
            moved = dict(zip(unseen[still_unseen], anywhere[still_unseen], strict=True))
            changes += sum(commands_after(task, edit)[own] != before[own] for edit in (moved, dict.fromkeys(unseen)))
            commands.append(before[own])
    return changes, commands


@pytest.mark.parametrize(
    ("protocol", "gap_m"),
    [("csma-cd", None), ("srtf", None), ("srtf", 40), ("right-of-way", None), (GiveWayToTheRight(too_late_m=30), None)],
)
def test_a_command_does_not_change_when_aircraft_out_of_range_are_moved_or_removed(protocol, gap_m):
    changes, commands = changes_from_out_of_range(protocol, gap_m)
    assert changes == 0
    assert {wait for wait, _ in commands} == {True, False}


def test_that_check_catches_a_central_protocol():
    assert changes_from_out_of_range("round-robin")[0] > 0


class Spy(protocols.DecentralisedProtocol):
    def __init__(self):
        self.shown = []

    def must_wait(self, own, neighbors):
        self.shown.append((own.copy(), neighbors.copy()))
        return np.zeros(len(own), bool)


def test_a_users_protocol_is_shown_everyone_in_range_and_nobody_else():
    env = make_env(load_scenario("crossing", headway_s=10, comm_range_m=900), Spy())
    log = record(env, at_random(0), steps=90)
    inside, conflicts = np.hypot(log.x, log.y) < 1350, 0
    for time, (own, neighbors) in enumerate(env.protocol.shown):
        assert not {"route", "compliant"} & set(neighbors.dtype.names)
        assert len(own) == log.active[time].sum()
        for row, number in enumerate(np.flatnonzero(log.active[time])):
            apart = np.hypot(log.x[time] - log.x[time, number], log.y[time] - log.y[time, number])
            seen = [other for other in np.argsort(apart) if other != number and apart[other] <= 900]
            seen = [other for other in seen if log.airborne[time, other]]
            assert neighbors.valid[row].tolist() == [slot < len(seen) for slot in range(32)]
            assert not np.any(neighbors[row, len(seen) :].tolist())
            for name in ("x", "y", "speed", "acceleration", "heading", "corridor"):
                assert own[name][row] == getattr(log, name)[time, number]
                assert sorted(neighbors[name][row, : len(seen)]) == sorted(getattr(log, name)[time, seen])
            ahead = log.distance[time, number] <= 3000 + 1350
            rivals = ahead & inside[time, seen] & (log.route[0, seen] != log.route[0, number])
            assert neighbors.conflicting[row].sum() == rivals.sum()
            assert (own.inside[row], own.intersection[row]) == (inside[time, number], 0 if ahead else -1)
            assert own.to_boundary_m[row] == (max(1650 - log.distance[time, number], 0) if ahead else np.inf)
            conflicts += rivals.sum()
    assert conflicts

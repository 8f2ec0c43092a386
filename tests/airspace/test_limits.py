"""Approaches, limits and zones, against sampling every pair of places on every pair of routes."""

from itertools import permutations, product

import numpy as np
import pytest

from tests.safety import cases
from uam_env import Network
from uam_env.airspace import legs
from uam_env.engine.jit import kernel
from uam_env.kernels import limit

LOS_M, PAD_M, VERTICAL_M, CELL_M = 150.0, 202.5, 30.0, 10.0
STEP_M = 12.0


@kernel
def _limits(precedence, row, others_m, out):
    for index in range(len(out)):
        out[index] = limit(precedence, precedence.approaches[row], others_m[index])


def limits(network, row, others_m):
    _limits(network.precedence, row, others_m, out := np.empty(len(others_m)))
    return out


def drawn(seed):
    """Routes that share streets or wander, flat, in layers that touch, or climbing at any slope."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        moves = [(1, 0), (2, 0), (0, 1), (1, 1), (-1, 0), (0, -1)]
        paths = [300.0 * np.cumsum([rng.integers(0, 2, 2), *rng.choice(moves, 4)], axis=0) for _ in range(4)]
    else:
        paths = [rng.uniform(0, 900, (rng.integers(2, 5), 2)) for _ in range(3)]
    heights = [
        lambda path: np.zeros(len(path)),
        lambda path: rng.choice([100.1, 130.1, 115.0], len(path), p=[0.6, 0.3, 0.1]),
        lambda path: rng.uniform(0, 250, len(path)),
        lambda path: path @ [0.125, 0.3] + rng.choice([0, 0, 20, 30]),
    ][seed // 2 % 4]
    return paths, [heights(path) for path in paths]


def built(paths, heights, share, monkeypatch):
    monkeypatch.setattr(legs, "WORTH_SHARING", 0 if share else np.inf)
    routes = tuple((f"r{number}", np.asarray(path, float).tolist()) for number, path in enumerate(paths))
    network = Network(routes, None, LOS_M, 1350.0, 0.0, [list(column) for column in heights], VERTICAL_M, PAD_M)
    assert len(network.precedence.own_lane) == len(paths)
    return network


def sampled(path, heights):
    marks_m = np.append(0, np.hypot(*np.diff(path, axis=0).T).cumsum())
    along_m = np.arange(0, marks_m[-1], STEP_M)
    return along_m, *(np.interp(along_m, marks_m, column) for column in (*path.T, heights))


def too_close(one, two, pad_m=PAD_M, slack_m=0.0, slope=0.0):
    (_, x, y, z), (_, other_x, other_y, other_z) = one, two
    radius_m = np.full((len(x), len(other_x)), LOS_M)
    radius_m[0] = radius_m[:, 0] = pad_m
    near = np.hypot(x[:, None] - other_x, y[:, None] - other_y) < radius_m + slack_m - 1e-6
    return near & (np.abs(z[:, None] - other_z) < VERTICAL_M - 1e-6 + slack_m * slope)


@pytest.mark.parametrize("share", [False, True])
@pytest.mark.parametrize("seed", range(24))
def test_limits_keep_every_pair_of_places_apart_and_waste_little(seed, share, monkeypatch):
    paths, heights = drawn(seed)
    network, samples = built(paths, heights, share, monkeypatch), list(map(sampled, paths, heights))
    approaches, slope = network.precedence.approaches, np.abs(network.segments["dz"]).max()
    assert (approaches["mirror"][approaches["mirror"]] == np.arange(len(approaches))).all()
    furthest_m, _ = network.furthest_leader(100.0)
    for route, other in product(range(len(paths)), repeat=2):
        own_m, other_m = samples[route][0], samples[other][0]
        close = too_close(samples[route], samples[other])
        nearly = too_close(samples[route], samples[other], slack_m=2 * STEP_M + CELL_M, slope=slope)
        first_nearly_m = np.where(nearly, own_m[:, None], np.inf).min(axis=0)
        first_nearly_m = np.minimum.accumulate(first_nearly_m[::-1])[::-1]
        guarded = np.zeros_like(close)
        for row in np.flatnonzero((approaches["route"] == route) & (approaches["other"] == other)):
            approach, limit_m = approaches[row], limits(network, row, other_m)
            assert (limit_m[1:] >= limit_m[:-1] - 1e-9).all()
            assert (limit_m >= np.maximum(approach["start_m"], first_nearly_m - STEP_M)).all()
            inside = (other_m >= approach["other_start_m"]) & (other_m <= approach["other_end_m"])
            guarded |= (own_m[:, None] >= limit_m) & (own_m[:, None] <= approach["end_m"]) & inside
            for before_m in (0, 50, 100):
                waiting = network.locate(route, np.maximum(limit_m[inside] - before_m, 0))
                apart_m = np.hypot(*(waiting - network.locate(other, other_m[inside])).T)
                assert (apart_m <= furthest_m[row] + 0.05).all()
        assert not (close & ~guarded).any()


@pytest.mark.parametrize("share", [False, True])
@pytest.mark.parametrize("seed", range(24))
def test_zones_and_shared_stretches_cover_just_what_is_too_close(seed, share, monkeypatch):
    paths, heights = drawn(seed)
    network, samples = built(paths, heights, share, monkeypatch), list(map(sampled, paths, heights))
    slope = np.abs(network.segments["dz"]).max()
    for route, other in permutations(range(len(paths)), 2):
        own_m, x, y, _ = samples[route]
        zones = network.zones[(network.zones["route"] == route) & (network.zones["other"] == other)]
        in_zone = ((own_m[:, None] >= zones["start_m"] - 1e-3) & (own_m[:, None] <= zones["end_m"] + 1e-3)).any(axis=1)
        assert too_close(samples[route], samples[other], LOS_M, STEP_M, slope).any(axis=1)[in_zone].all()
        on_its_track = np.hypot(x[:, None] - samples[other][1], y[:, None] - samples[other][2]).min(axis=1) < STEP_M
        assert (in_zone | on_its_track)[too_close(samples[route], samples[other], LOS_M).any(axis=1)].all()


@pytest.mark.parametrize("seed", range(1, 48, 2))
def test_sharing_legs_changes_no_approach_zone_or_neighbour(seed, monkeypatch):
    apart, shared = (built(*drawn(seed), share, monkeypatch) for share in (False, True))
    names = ["route", "other", "start_m", "end_m", "other_start_m", "other_end_m", "kind"]
    for tables in (
        [network.precedence.approaches[names] for network in (apart, shared)],
        [network.zones[names[:4]] for network in (apart, shared)],
        [network.nearby(410.0).stretches for network in (apart, shared)],
    ):
        one, two = (sorted(np.round(rows.tolist(), 2).tolist()) for rows in tables)
        assert np.array(two) == pytest.approx(np.array(one), abs=0.1)


@pytest.mark.parametrize("share", [False, True])
def test_a_roundabout_is_a_ring_and_a_merge_is_not(share, monkeypatch):
    def ring_m(paths):
        network = built(paths, [[0] * len(path) for path in paths], share, monkeypatch)
        nothing = np.zeros(0, int), np.zeros(0), np.zeros(0)
        _, start_m, end_m = network.rings(nothing, 0.0)
        return (end_m - start_m).max(initial=0)

    roundabout = cases.roundabout(np.random.default_rng(0), sides=3, radius_m=1000)
    assert ring_m([route.waypoints for route in roundabout.routes]) > 1700
    assert ring_m([[(-3000, 0), (3000, 0)], [(0, -3000), (0, 0), (3000, 0)]]) < 150

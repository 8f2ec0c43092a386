"""The true state of every aircraft, for centralised critics and for recording."""

import gymnasium
import numpy as np

from uam_env.engine.preparation import PreparedScenario
from uam_env.engine.simulator import Simulator

STATE_FIELDS = (
    "x",
    "y",
    "speed",
    "acceleration",
    "heading",
    "route",
    "corridor",
    "distance",
    "active",
    "airborne",
    "landed",
    "compliant",
    "wait",
)
"""The names of the columns of `state()`.

- `x`, `y`: metres east and north
- `speed`, `acceleration`: m/s and m/s², 0 on the ground
- `heading`: degrees clockwise from north
- `route`, `corridor`: indices into the network's routes and corridors
- `distance`: metres flown along the route
- `active`, `airborne`, `landed`, `compliant`, `wait`: 0 or 1
"""
_FLAT_FIELDS = (*STATE_FIELDS, "altitude_m", "max_speed")


def global_state(simulator: Simulator, flat: bool = False) -> np.ndarray:
    """[worlds, aircraft, STATE_FIELDS], in metres and seconds. Heading is in degrees clockwise from north.

    With `flat` it is float32 [worlds, aircraft × 15]: altitude and top speed follow, and each is scaled to [0, 1].
    """
    aircraft, fields = simulator.aircraft, _FLAT_FIELDS if flat else STATE_FIELDS
    if simulator.scenarios.varied:
        by_world = zip(simulator.prepared, aircraft["segment"], strict=True)
        heading = np.array([prepared.network.headings_deg[segments] for prepared, segments in by_world])
    else:
        heading = simulator.prepared[0].network.headings_deg[aircraft["segment"]]
    gain = (aircraft["speed"] - aircraft["last_speed"]) * aircraft["airborne"]
    derived = {
        "speed": aircraft["speed"] * aircraft["airborne"],
        "acceleration": gain / simulator.status["step_s"][:, None],
        "heading": heading,
        "distance": aircraft["distance_m"],
    }
    state = np.stack([derived[name] if name in derived else aircraft[name] for name in fields], -1, dtype=float)
    if flat:
        bounds = {prepared: _bounds(prepared) for prepared in set(simulator.prepared)}
        low, high = np.stack([bounds[prepared] for prepared in simulator.prepared], axis=1)[:, :, None]
        state = ((state - low) / (high - low)).clip(0, 1).astype(np.float32)
    state[np.arange(state.shape[1]) >= simulator.status["aircraft"][:, None]] = 0
    return state.reshape(len(state), -1) if flat else state


def state_space(simulator: Simulator, flat: bool = False) -> gymnasium.spaces.Box:
    """The space of one world's state."""
    scenarios = simulator.scenarios
    if flat:
        return gymnasium.spaces.Box(0.0, 1.0, (scenarios.max_aircraft * len(_FLAT_FIELDS),), np.float32)
    known = np.array([_bounds(scenarios.prepared(index)) for index in range(len(scenarios.known))])
    low, high = known[:, 0, : len(STATE_FIELDS)].min(axis=0), known[:, 1, : len(STATE_FIELDS)].max(axis=0)
    if scenarios.drawn:
        unknown = np.arange(len(STATE_FIELDS)) < STATE_FIELDS.index("active")
        low[unknown], high[unknown] = -np.inf, np.inf
    if scenarios.varied or scenarios.max_aircraft > scenarios.known[0].aircraft:
        low, high = np.minimum(low, 0), np.maximum(high, 0)
    rows = scenarios.max_aircraft, 1
    return gymnasium.spaces.Box(np.tile(low, rows), np.tile(high, rows), dtype=np.float64)


def _bounds(prepared: PreparedScenario) -> np.ndarray:
    """[lowest and highest, _FLAT_FIELDS]."""
    scenario, network = prepared.scenario, prepared.network
    points, altitudes = np.concatenate(network.waypoints), np.concatenate(network.altitudes_m)
    low, high = points.min(axis=0) - 1, points.max(axis=0) + 1
    acceleration = 1.001 * max(vehicle.acceleration_mps2 for vehicle in scenario.fleet)
    bounds = {
        "x": (low[0], high[0]),
        "y": (low[1], high[1]),
        "speed": (0, scenario.top_speed_mps),
        "acceleration": (-acceleration, acceleration),
        "heading": (0, 360),
        "route": (0, len(network.route_names)),
        "corridor": (0, len(network.corridors)),
        "distance": (0, network.touchdown_m.max()),
        "altitude_m": (altitudes.min(), altitudes.max() + 1),
        "max_speed": (0, scenario.top_speed_mps),
    }
    return np.array([bounds.get(name, (0, 1)) for name in _FLAT_FIELDS], float).T

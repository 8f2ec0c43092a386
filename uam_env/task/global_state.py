"""The true state of every aircraft, for centralised critics and for recording."""

import gymnasium
import numpy as np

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


def global_state(simulator: Simulator) -> np.ndarray:
    """[worlds, aircraft, STATE_FIELDS], in metres and seconds. Heading is in degrees clockwise from north."""
    aircraft = simulator.aircraft
    derived = {
        "speed": aircraft["speed"] * aircraft["airborne"],
        "acceleration": (aircraft["speed"] - aircraft["last_speed"]) * aircraft["airborne"] / simulator.physics.step_s,
        "heading": simulator.network.headings_deg[aircraft["segment"]],
        "distance": aircraft["distance_m"],
    }
    return np.stack([derived[name] if name in derived else aircraft[name] for name in STATE_FIELDS], -1, dtype=float)


def state_space(simulator: Simulator) -> gymnasium.spaces.Box:
    """The space of one world's state."""
    scenario, network = simulator.scenario, simulator.network
    points = np.concatenate(network.waypoints)
    low, high = points.min(axis=0) - 1, points.max(axis=0) + 1
    bounds = {
        "x": (low[0], high[0]),
        "y": (low[1], high[1]),
        "speed": (0, scenario.max_speed_mps),
        "acceleration": (-1.001 * scenario.acceleration_mps2, 1.001 * scenario.acceleration_mps2),
        "heading": (0, 360),
        "route": (0, len(network.route_names)),
        "corridor": (0, len(network.corridors)),
        "distance": (0, network.touchdown_m.max()),
    }
    columns = np.array([bounds.get(name, (0, 1)) for name in STATE_FIELDS], float)
    lows, highs = (np.tile(column, (scenario.aircraft, 1)) for column in columns.T)
    return gymnasium.spaces.Box(lows, highs, dtype=np.float64)

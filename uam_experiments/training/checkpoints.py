"""Stable-Baselines3's `.zip` files as policies. Loading one unpickles it, which can run any code."""

import io
import json
import pickle
import re
import warnings
import zipfile
import zlib
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np

from uam_env import Action, InputError, InputWarning
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS
from uam_experiments.training.extra import require_train_extra
from uam_experiments.training.features import Fields
from uam_experiments.training.layout import UNKNOWN, Layout, TrainedPolicy
from uam_experiments.training.network import NetworkPolicy, Rows, within

if TYPE_CHECKING:
    from uam_experiments.training.model_policy import ModelPolicy

RECORD = "uam_env"  # The attribute of a model, and so the key in its file, with the layout and the state of the run.
_NORMALISED = {"wrapper": "VecNormalize"}
_STATISTICS = re.compile(r"[-_.]?vec[-_]?norm(ali[sz]e)?[-_.]?", re.IGNORECASE)  # in the name of their file


def read_record(path: Path) -> dict[str, Any] | None:
    """What `uam train` or `FlightVecEnv` noted in a checkpoint, once its layout is checked."""
    return _read_data(path).get(RECORD)


def _read_data(path: Path) -> dict[str, Any]:
    """The model's attributes. This much is plain JSON."""
    try:
        with zipfile.ZipFile(path) as archive:
            data = json.loads(archive.read("data"))
        if data.get(RECORD) is not None:
            Layout.read(data[RECORD])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, KeyError, TypeError, AttributeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path}: damaged, or not a Stable-Baselines3 checkpoint") from None
    return data


def load_checkpoint(path: Path) -> "NetworkPolicy | TorchPolicy":
    data = _read_data(path)
    require_train_extra(f"reading {path}", *["sb3_contrib"] * ("sb3_contrib" in str(data.get("policy_class"))))
    from uam_experiments.training.encoders import can_export, export

    policy = TorchPolicy(path, data)
    module, layout = policy.flier.model, policy.layout
    plain = can_export(module) and module.features_extractor.fields == layout.fields and not policy.flier.stages
    return export(module, layout, path) if plain and UNKNOWN not in (layout.observation, layout.action) else policy


class TorchPolicy(TrainedPolicy):
    """The most probable action under any SB3 or sb3-contrib policy. It pickles as the bytes of its files.

    Attributes:
        statistics_path: The file of `VecNormalize` statistics that it applies, if any.
    """

    def __init__(self, path: Path, data: dict[str, Any]) -> None:
        self.path, self._file, record = path, path.read_bytes(), data.get(RECORD) or {}
        # Without a record, this is the one trace that VecNormalize leaves in a model.
        self._wrappers = record.get("wrappers", [_NORMALISED] if data.get("_last_original_obs") else [])
        self.statistics_path = _statistics_beside(path) if _NORMALISED in self._wrappers else None
        self._statistics = self.statistics_path.read_bytes() if self.statistics_path else None
        layout = Layout.read(record) if record else _guess_layout(self.flier.model)
        self.layout = layout.model_copy(update={"action_mask": self.flier.takes_masks}) if layout.choices else layout

    def __call__(
        self, observations: Rows, flights: np.ndarray | None = None, action_mask: np.ndarray | None = None
    ) -> np.ndarray:
        actions = self.flier(observations, flights, action_mask)
        return within(action_mask, actions) if self.action_mask and self.layout.bounds else actions

    @cached_property
    def flier(self) -> "ModelPolicy":
        from uam_experiments.training.model_policy import ModelPolicy, Normalised, Stacked, Stage

        module = self._module()
        stages: list[Stage] = []
        for wrapper in self._wrappers:
            if wrapper != _NORMALISED:
                stages.append(Stacked(wrapper["frames"], wrapper["axes"]))
            elif self._statistics is not None:
                stages.append(Normalised(self._normaliser(self._statistics)))
        return ModelPolicy(module, stages, deterministic=True)

    def _module(self) -> Any:
        from stable_baselines3.common.save_util import load_from_zip_file

        try:
            data, parameters, _ = load_from_zip_file(io.BytesIO(self._file), device="cpu")
            assert data is not None
            spaces = data["observation_space"], data["action_space"]
            noise = {"use_sde": True} if data.get("use_sde") else {}
            module = data["policy_class"](*spaces, lambda _: 0.0, **data["policy_kwargs"] | noise)
            module.load_state_dict(parameters["policy"])
        except Exception as error:  # Unpickling can raise anything.
            raise InputError(f"{self.path}: Stable-Baselines3 cannot load it: {_cause(error)}") from None
        return module

    def _normaliser(self, pickled: bytes) -> Any:
        from stable_baselines3.common.vec_env import VecNormalize

        try:
            statistics = pickle.loads(pickled)
        except Exception as error:
            raise InputError(f"{self.statistics_path}: cannot be loaded: {_cause(error)}") from None
        if not isinstance(statistics, VecNormalize):
            raise InputError(
                f"{self.statistics_path}: it holds a {type(statistics).__name__}, not a saved VecNormalize"
            )
        return statistics

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "flier"}


def _cause(error: Exception) -> str:
    """Why a pickle did not load."""
    if isinstance(error, ModuleNotFoundError) and (error.name or "").startswith("numpy._core"):
        return "it was saved with NumPy 2, whose pickles NumPy 1 cannot read; upgrade NumPy"
    return f"{error!r:.300}"


def _statistics_beside(path: Path) -> Path | None:
    """The file named after this checkpoint, as SB3's callback and its Zoo do, or else the folder's only one."""
    beside = sorted(path.parent.glob("*.pkl"))
    marked = {file: _STATISTICS.sub("_", file.stem).strip("_") for file in beside if _STATISTICS.search(file.stem)}
    found = (
        [file for file, rest in marked.items() if rest == path.stem]
        or [file for file in (path.with_suffix(".pkl"), path.with_suffix("") / "vecnormalize.pkl") if file.is_file()][
            :1
        ]
        or [file for file, rest in marked.items() if rest in ("", "stats", "statistics")]
    )
    wanted = f"{path.stem}_vecnormalize.pkl"
    if len(found) > 1:
        names = " and ".join(file.name for file in found)
        raise InputError(f"{path}: {names} could each be its VecNormalize statistics; keep the right one, as {wanted}")
    if not found:
        message = (
            f"{path} was trained under VecNormalize, and its statistics are missing, so it gets raw observations and "
            f"may fly badly; save them beside it, with env.save({wanted!r})"
        )
        warnings.warn(message, InputWarning, stacklevel=1)
    return found[0] if found else None


def _guess_layout(module: Any) -> Layout:
    """For a model that never met a `FlightVecEnv`: the built-in parts that have its spaces."""
    slots = Fields().slots_in(module.observation_space.shape)
    spaces: dict[str, gymnasium.Space] = {
        "paper": gymnasium.spaces.Discrete(len(Action)),
        "speed": gymnasium.spaces.Box(0, 1, (1,)),
        "acceleration": gymnasium.spaces.Box(-1, 1, (1,)),
    }
    action = next((name for name, space in spaces.items() if space == module.action_space), UNKNOWN)
    layout = Layout.paper(DEFAULT_MAX_NEIGHBORS if slots is None else slots).acting_in(module.action_space)
    return layout.model_copy(update={"observation": UNKNOWN if slots is None else "paper", "action": action})

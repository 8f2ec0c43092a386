"""The check that the `train` extra is installed."""

from importlib.util import find_spec

from uam_env import InputError


def require_train_extra(purpose: str, *more: str) -> None:
    for module in ("stable_baselines3", "torch", *more):
        if find_spec(module) is None:
            raise InputError(f'{purpose} needs {module}, which is in the train extra: pip install "uam-env[train]"')

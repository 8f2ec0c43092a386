"""Packing a job for a machine that has none of the user's files."""

import sys
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType

import cloudpickle

from uam_env import InputError
from uam_experiments.evaluation.provenance import module_of
from uam_experiments.workers.jobs import Job

_OURS = ("uam_env", "protocols", "uam_experiments")


def pack(job: Job) -> bytes:
    """The job pickled together with the user's code, and with whatever that code loaded as it was imported."""
    named = [module for name in job.code if (module := module_of(name))]
    with ExitStack() as registered:
        for module in _users_modules(named):
            cloudpickle.register_pickle_by_value(module)
            registered.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps(job)
        except Exception:
            # It holds something like a lock or an open file. Workers may still be able to import it.
            return cloudpickle.dumps(job.by_name())


def unpack(packed: bytes) -> Job:
    try:
        return cloudpickle.loads(packed)
    except (ImportError, AttributeError) as error:
        raise InputError(str(error)) from None


def sources_of(named: list[ModuleType]) -> dict[str, bytes]:
    """The files of these modules of the user's, and of those that they loaded, by path within `sys.path`."""
    places = {Path(str(module.__file__)).absolute(): _found_in(module) for module in _users_modules(named)}
    return {path.relative_to(place).as_posix(): path.read_bytes() for path, place in places.items() if place}


def _users_modules(named: list[ModuleType]) -> list[ModuleType]:
    """The loaded modules that were found in the same folders as these, but for installed packages and ours."""
    folders = {
        folder
        for module in named
        if (folder := _found_in(module)) and folder.name not in ("site-packages", "dist-packages")
    }
    if not folders:
        return []
    return [
        module
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] not in (*_OURS, *sys.stdlib_module_names)
        and isinstance(module, ModuleType)
        and vars(module).get("__name__") == name
        and _found_in(module) in folders
    ]


def _found_in(module: ModuleType) -> Path | None:
    """The entry of `sys.path` that a module of Python source came from."""
    file = vars(module).get("__file__")
    if not (isinstance(file, str) and file.endswith(".py")):
        return None
    path = Path(file).absolute()
    depth = module.__name__.count(".") + (path.name == "__init__.py")
    return path.parents[depth] if depth < len(path.parents) else None

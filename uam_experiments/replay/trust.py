"""A results folder is data: what its rows name is run only if the user can be taken to mean it."""

import os
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from uam_env import InputError
from uam_experiments.evaluation.provenance import UNNAMED, digest_of_files

_OUR_FOLDERS = [Path(__file__).resolve().parents[2] / name for name in ("uam_env", "protocols", "uam_experiments")]


class Code(NamedTuple):
    """A module that a cell would import, or a checkpoint that it would unpickle."""

    option: str
    name: str
    file: Path | None  # None if it cannot be found without running something
    stored_digest: str | None


def code_of(cell: dict[str, Any], seed: int) -> Iterator[Code]:
    """What a cell of `settings.json` would run to fly a seed. Finding it runs nothing."""
    names = {"--observation": cell.get("observation"), "--action": cell.get("action")}
    scenarios = cell["scenario"]
    if isinstance(scenarios, dict) and not (scenarios.get("listed") or str(seed) in scenarios.get("drawn", ())):
        names["--scenario"] = scenarios["name"]
    for option, given in names.items():
        # What has no name is never imported.
        if ":" in (kind := (name := str(given)).partition("(")[0]) and not name.endswith(UNNAMED):
            yield Code(option, name, _module_file(kind), cell.get("digests", {}).get(name))
    protocol, policy = cell["protocol"], cell["policy"]
    if ":" in (kind := protocol.partition("(")[0]):
        yield Code("--protocol", protocol, _module_file(kind), cell.get("protocol_digest"))
    path = Path(os.path.expanduser(policy))
    if os.path.isfile(path):
        if path.suffix.lower() != ".npz":
            yield Code("--policy", policy, path, cell.get("policy_digest"))
    elif ":" in policy and not os.path.isdir(path):
        yield Code(
            "--policy", policy, _module_file(policy), cell.get("policy_module_digest", cell.get("policy_digest"))
        )


def code_of_measures(measures: Mapping[str, str]) -> list[Code]:
    """Of those on the command line. Stored ones are never run, since an episode does not depend on them."""
    return [Code("--measure", name, _module_file(name), None) for name in measures.values()]


def permit(code: Code, folder: Path, named: Collection[str]) -> str:
    """Say what is about to run, or refuse it. `named` has the names on the command line."""
    where = f" ({code.file})" if code.file and str(code.file) != code.name else ""
    if code.name in named:
        return f"Running {code.name}{where}, as named."
    if code.file is None:
        cause = "is no file of yours that can be found from here"
    elif _is_inside(code.file, folder):
        cause = "lies inside the results' folder"
    elif code.file.suffix.lower() == ".zip" and _has_pickles_beside(code.file):
        cause = "has pickles beside it, which would be loaded too"
    elif digest_of_files([code.file]) != code.stored_digest:
        cause = "is not the file that was evaluated"
    else:
        return f"Running {code.name}{where}, whose digest is the one in the results."
    raise InputError(
        f"this row would run {code.name!r}{where}, which {cause}. If you trust it, name it with {code.option}"
    )


@contextmanager
def no_imports_from(folder: Path, permitted: Sequence[Code]) -> Iterator[None]:
    """Libraries try optional imports, and in the working directory too. Code that the user named keeps its own."""
    barrier = _Barrier(folder)
    if not any(code.file and code.file.suffix == ".py" and _is_inside(code.file, folder) for code in permitted):
        sys.meta_path.insert(sys.meta_path.index(PathFinder), barrier)
    try:
        yield
    finally:
        if barrier in sys.meta_path:
            sys.meta_path.remove(barrier)


class _Barrier:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> None:
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin and _is_inside(Path(spec.origin), self._folder):
            installed = (*_OUR_FOLDERS, Path(sys.prefix), Path(sys.base_prefix))  # `--out .` may hold a whole project
            if not any(Path(spec.origin).resolve().is_relative_to(place.resolve()) for place in installed):
                raise ModuleNotFoundError(f"{spec.origin} lies inside the results' folder", name=name)


def _module_file(reference: str) -> Path | None:
    """Where `import_named` would find it. Python's own modules and programs are nobody's part."""
    module = reference.partition(":")[0].strip()
    top, *rest = parts = module.split(".")
    if not all(map(str.isidentifier, parts)) or top in sys.stdlib_module_names or "__main__" in parts:
        return None
    spec: ModuleSpec | None = find_spec(top) or PathFinder.find_spec(top, [os.getcwd()])
    for part in rest:  # `find_spec` would import the parents.
        places = spec and spec.submodule_search_locations
        spec = PathFinder.find_spec(part, list(places)) if places else None
    return Path(spec.origin) if spec and spec.origin and os.path.isfile(spec.origin) else None


def _has_pickles_beside(checkpoint: Path) -> bool:
    """Where `VecNormalize` statistics are looked for."""
    return any(any(place.glob("*.pkl")) for place in (checkpoint.parent, checkpoint.with_suffix("")))


def _is_inside(file: Path, folder: Path) -> bool:
    """By its name or through a link, whatever the case that the file system ignores."""
    parents = (*Path(os.path.abspath(file)).parents, *file.resolve().parents)
    return any(parent.exists() and parent.samefile(folder) for parent in parents)

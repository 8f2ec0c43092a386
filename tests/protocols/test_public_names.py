"""Our protocols use nothing of `uam_env` that a user's could not."""

import ast
import importlib
import re
from pathlib import Path

import pytest

import uam_env
from uam_env import kernels
from uam_env.engine.state import AIRCRAFT

ROOT = Path(__file__).parents[2]
SOURCES = [*sorted((ROOT / "protocols").rglob("*.py")), ROOT / "examples" / "compiled_protocol.py"]

DOCUMENTED = set(re.findall(r"\w+", kernels.World.__doc__)) - {"aircraft"} | set(
    re.findall(r"`(\w+)`", kernels.__doc__)
)
RAW_ARRAYS = {*kernels.Batch._fields, *kernels.World._fields} - DOCUMENTED
# These are the engine's, whatever they are read from. Protocols must not know who is compliant, above all.
ENGINE_ONLY = {*AIRCRAFT.names, "simulator", "task", "status", "along", "parts", "limits"} - DOCUMENTED
ENGINE_ONLY -= set(dir(uam_env.Traffic))


def private_uses(source):
    nodes = list(ast.walk(ast.parse(source)))
    worlds = {node.arg for node in nodes if isinstance(node, ast.arg) and is_world(node.annotation)}
    worlds |= {"world", "heard", "batch"}
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name.startswith("uam_env."))
        elif isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "uam_env":
            yield from (alias.name for alias in node.names if not is_public(node.module, alias.name))
        elif isinstance(node, ast.Attribute):
            owner, name = ast.unparse(node.value).rpartition(".")[2], node.attr
            if (
                name in ENGINE_ONLY
                or (owner in worlds and name in RAW_ARRAYS)
                or (owner in ("uam_env", "kernels") and not is_public(f"uam_env.{owner}", name))
                or (name.startswith("_") and owner != "self" and name not in ("_replace", "__name__", "__init__"))
            ):
                yield name


def is_world(annotation):
    return annotation is not None and ast.unparse(annotation).endswith(("World", "Batch"))


def is_public(module, name):
    module = importlib.import_module(module.removesuffix(".uam_env"))
    return name in getattr(module, "__all__", ()) or getattr(module, name, None) is kernels


def test_protocols_use_only_public_names():
    assert {(path.name, name) for path in SOURCES for name in private_uses(path.read_text("utf-8"))} == set()


@pytest.mark.parametrize(
    "source",
    [
        "import uam_env.engine.state",
        "from uam_env.engine.state import rank_from",
        "from uam_env.errors import unknown",
        "uam_env.engine",
        "traffic._simulator",
        "traffic.batch.aircraft",
        "def f(sky: World): return sky.order",
        "own.compliant",
        "precedence.limits",
    ],
)
def test_that_check_catches_each_way_in(source):
    assert list(private_uses(source))

"""The manual's reference has every public name, and each documents its arguments."""

import inspect
import re
from enum import Enum
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = ("uam_env", "protocols", "uam_experiments")
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in PACKAGES
    for path in sorted((ROOT / package).rglob("*.py"))
    if re.search(r"^__all__ = ", path.read_text("utf-8"), re.MULTILINE)
]
# Users are given these, and never make them.
GIVEN = {"Batch", "Network", "Precedence", "RangeTooShort", "Recording", "Results", "Traffic", "Viewer", "World"}


def public_names(module):
    if ".training." in module and not find_spec("stable_baselines3"):
        pytest.skip("the train extra is not installed")
    module = import_module(module)
    return {name: getattr(module, name) for name in module.__all__}


def described(docstring):
    """The names that a docstring lists, with those of anything whose "other arguments" it borrows."""
    listed = re.findall(r"^    ((?:\*{0,2}\w+(?:, )?)+):", docstring, re.MULTILINE)
    names = set(re.findall(r"\w+", " ".join(listed)))
    for other in re.findall(r"other arguments are those of `(?:\w+\.)*(\w+)`", docstring):
        lender = next(module for module in map(import_module, MODULES) if other in module.__all__)
        names |= described(inspect.getdoc(getattr(lender, other)))
    return names


def undescribed(name, thing):
    """What lacks a description, of a function, or of a class and the methods that it describes."""
    thing = getattr(thing, "py_func", thing)
    if not (inspect.isclass(thing) or inspect.isroutine(thing)) or not thing.__module__.startswith(PACKAGES):
        return []
    if not thing.__doc__:
        return [name]
    missing = []
    if inspect.isclass(thing):
        for key, member in vars(thing).items():
            if key[0] != "_" and not isinstance(member, cached_property) and getattr(member, "__doc__", None):
                missing += undescribed(f"{name}.{key}", getattr(member, "__func__", member))
        if name in GIVEN or issubclass(thing, Enum | BaseException):
            return missing
    wanted = getattr(thing, "model_fields", None) or inspect.signature(thing).parameters
    known = described(inspect.getdoc(thing)) | {"self", "cls"}
    known |= {key for key, field in getattr(thing, "model_fields", {}).items() if field.description}
    return missing + [f"{name}({key})" for key in wanted if key not in known]


def test_every_module_with_public_names_is_in_the_reference():
    pages = "".join(path.read_text("utf-8") for path in (ROOT / "docs" / "api").glob("*.md"))
    assert sorted(re.findall(r"^::: (\S+)$", pages, re.MULTILINE)) == sorted(MODULES)


@pytest.mark.parametrize("module", MODULES)
def test_public_names_describe_their_arguments(module):
    assert [gap for name, thing in public_names(module).items() for gap in undescribed(name, thing)] == []

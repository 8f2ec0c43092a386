"""A Griffe extension, which lets the reference show what Python's `help` does."""

import ast
import re
from typing import Any

import griffe

SUBCLASSED = ("ActionType", "Controller", "Observation", "Protocol")


class AsHelpShows(griffe.Extension):
    def on_attribute_instance(self, *, node: Any, attr: griffe.Attribute, **_: Any) -> None:
        """`Traffic` makes its properties with `_field(name, meaning)`."""
        call = getattr(node, "value", None)
        if isinstance(call, ast.Call) and ast.unparse(call.func) == "_field":
            attr.docstring = griffe.Docstring(ast.literal_eval(call.args[1]), parent=attr)
            attr.value, attr.labels = None, {"property"}

    def on_module_members(self, *, mod: griffe.Module, **_: Any) -> None:
        """`parallel_env = UamEnv` is another name for the class."""
        for name, member in list(mod.members.items()):
            if isinstance(member, griffe.Attribute) and isinstance(mod.members.get(str(member.value)), griffe.Class):
                mod.members[name] = griffe.Alias(name, f"{mod.path}.{member.value}", parent=mod)

    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        """The classes that users subclass list all that there is to define."""
        if cls.name in SUBCLASSED:
            for base in reversed(cls.mro()):
                for name, member in base.members.items():
                    if name not in cls.members or not cls.members[name].docstring:
                        cls.members[name] = griffe.Alias(name, member.path, parent=cls)

    def on_object(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            # In "start_m, end_m: ...", a plain space would make the second name the type of the first.
            text = re.sub(r"(?m)^    \w+(, \w+)+:", lambda names: names[0].replace(", ", ",\xa0"), obj.docstring.value)
            obj.docstring.value = re.sub(r"\bdocs/(\w+\.md)", r"[\1](../\1)", text)

"""Evaluation, training and reports, and the `uam` command that runs them."""

import sys
from importlib.util import find_spec
from pathlib import Path


def _require_our_protocols() -> None:
    """`protocols.py` is a natural name for a user's own file, and Python looks beside their script first."""
    ours, found = Path(__file__).resolve().parents[1] / "protocols" / "__init__.py", find_spec("protocols")
    if found and found.origin and ours.exists() and Path(found.origin).resolve() != ours.resolve():
        theirs = Path(found.origin).parent if found.submodule_search_locations else found.origin
        message = f"{theirs} hides uam-env's package `protocols`; give it another name, such as my_protocols"
        if sys.argv and Path(sys.argv[0]).stem == "uam":  # This runs before the command can catch anything.
            print(f"error: {message}", file=sys.stderr)
            sys.exit(2)
        raise ImportError(message)


_require_our_protocols()

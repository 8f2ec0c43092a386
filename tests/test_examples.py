"""Each script in examples/ uses public names only, and gets as far as the table of `uam evaluate`."""

import ast
import sys
from importlib import import_module
from pathlib import Path

import pytest

from uam_experiments.results import load_results

EXAMPLES = Path(__file__).parents[1] / "examples"
OURS = ("uam_env", "protocols", "uam_experiments")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)

    def run(name, **sizes):
        import_module(name).main(episodes=2, **sizes)
        del sys.modules[name]
        output, errors = capsys.readouterr()
        assert "warning: policy" not in errors
        return output

    return run


def private_names(source):
    """Attributes with an underscore, and names that are taken from a module of ours and are not in its `__all__`."""
    nodes, modules, taken = list(ast.walk(ast.parse(source))), {}, []
    for node in nodes:
        if isinstance(node, ast.Import):
            modules |= {alias.asname or alias.name: alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            taken += [(node.module, alias.name) for alias in node.names]
            modules |= {alias.asname or alias.name: f"{node.module}.{alias.name}" for alias in node.names}
    modules = {name: module for name, module in modules.items() if module.startswith(OURS) and is_module(module)}
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    taken += [(modules[name], node.attr) for node in attributes if (name := ast.unparse(node.value)) in modules]
    return [node.attr for node in attributes if node.attr[0] == "_" and not node.attr.endswith("__")] + [
        name
        for module, name in taken
        if module.startswith(OURS)
        and name not in getattr(import_module(module), "__all__", ())
        and not is_module(f"{module}.{name}")
    ]


def is_module(name):
    try:
        return bool(import_module(name))
    except ModuleNotFoundError:
        return False


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.py")), ids=lambda path: path.stem)
def test_it_uses_public_names_only(path):
    if "uam_experiments.training" in (source := path.read_text("utf-8")):
        pytest.importorskip("stable_baselines3")
    assert private_names(source) == []


def test_private_names_would_be_noticed():
    source = "import protocols\nfrom uam_env.task.task import Task\nprotocols.np, protocols.wrap, traffic._records"
    assert private_names(source) == ["_records", "Task", "np"]


@pytest.mark.parametrize(
    ("name", "checkpoint"),
    [("own_observation", "race.zip"), ("continuous_actions", "speed.zip"), ("recurrent_policy", "recurrent.zip")],
)
def test_a_trained_policy_is_evaluated(run, name, checkpoint):
    pytest.importorskip("sb3_contrib" if name == "recurrent_policy" else "stable_baselines3")
    table = run(name, samples=1).partition(f"policy {checkpoint}")[2]
    assert "STALLED" not in table
    assert next(line for line in table.splitlines() if line.startswith("right-of-way")).count(" 0 (<") >= 2


def test_own_measure(run):
    first, *table = run("own_measure").splitlines()
    assert float(first.split()[-1]) > 0
    assert any(line.startswith("protocol") and "blocking_s" in line for line in table)


def test_a_network_an_episode(run):
    assert run("network_an_episode").count("every measure is as stored") == 2
    assert load_results("runs/cities").episodes["aircraft"].tolist() == [12, 16, 12, 16]

"""docs/scenarios.md lists every setting and limit."""

import re
from pathlib import Path

from uam_env import load_scenario
from uam_env.formats import limits as file_limits
from uam_env.formats.schema import file_schema
from uam_env.scenario import limits

MANUAL = (Path(__file__).parents[2] / "docs" / "scenarios.md").read_text("utf-8")
NETWORKS = (Path(__file__).parents[2] / "docs" / "networks.md").read_text("utf-8")


def test_every_key_is_described():
    schema = file_schema()
    keys = {key for model in (schema, *schema["$defs"].values()) for key in model["properties"]} - {"$schema"}
    assert {key for key in keys if f"`{key}`" not in MANUAL + NETWORKS} == set()


def test_the_limits_are_current():
    stated = {int(figure.replace(",", "")) for figure in re.findall(r"\d[\d,]*", MANUAL.split("## Limits")[1])}
    per_unit = {"_BYTES": 1e6, "_M": 1e3}
    for name, limit in (vars(limits) | vars(file_limits)).items():
        if name.startswith("MAX_"):
            assert limit / per_unit.get(name[name.rindex("_") :], 1) in stated, name


def test_its_scenario_files_load(samples, write):
    for name in ("city.geojson", "timetable.csv"):
        write(name, (samples / name).read_bytes())
    blocks = re.findall(r"```yaml\n(.*?)```", MANUAL + NETWORKS, re.DOTALL)
    assert [load_scenario(write("manual.yaml", block)).aircraft for block in blocks] == [20, 6, 34]

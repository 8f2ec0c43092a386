from collections import Counter

import pytest

import protocols
from uam_env import InputError, InputWarning, load_scenario
from uam_experiments.evaluation.plan import Plan
from uam_experiments.reports import study_cells
from uam_experiments.reports.study import base_of_study, is_as_flown


def test_the_study_is_the_papers():
    cells = study_cells()
    three = ("csma-cd", "srtf", "round-robin")
    shares = [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
    expected = [(protocol, density, 0) for protocol in ("none", *three) for density in (5, 10, 15, 20, 25)]
    expected += [(protocol, 15, share) for protocol in three for share in shares]
    assert Counter((cell.protocol, *cell.labels[3:5]) for cell in cells) == Counter(expected)
    assert all(is_as_flown(cell.scenario) and cell.policy == "max-speed" for cell in cells)


def test_each_extra_changes_one_setting():
    cells = Plan(study_cells(extras=True), [0]).cells
    assert list(cells[:77]) == study_cells()
    assert {cell.protocol for cell in cells} == set(protocols.NAMES)
    base = load_scenario("paper-as-flown")
    scenarios = {cell.scenario for cell in cells if cell.labels[3:5] == (15, 0)}
    assert scenarios == {
        base,
        base.replace(name="paper-as-flown, 15 s jitter", jitter_s=15),
        base.replace(name="paper-as-flown, 2,700 m range", comm_range_m=2700),
        base.replace(name="paper-as-flown, 60 kt", max_speed_mps=60 * (1852 / 3600)),
        load_scenario("paper"),
    }


def test_extras_leave_out_what_changes_nothing_and_a_protocol_that_refuses():
    with pytest.warns(InputWarning, match="leave out right-of-way on 'crossing"):
        cells = study_cells(load_scenario("crossing", comm_range_m=150), extras=True)
    assert {cell.scenario.name for cell in cells} == {"crossing", "crossing, 15 s jitter", "crossing, 2,700 m range"}
    assert {cell.scenario.comm_range_m for cell in cells if cell.protocol == "right-of-way"} == {2700}


def test_published_values_follow_the_settings_and_not_the_name():
    assert is_as_flown(load_scenario("paper-as-flown", name="mine"))
    assert not is_as_flown(load_scenario("paper", name="paper-as-flown"))
    assert not is_as_flown(load_scenario("paper-as-flown", jitter_s=1))


def test_only_a_whole_study_is_taken_for_one():
    cells = study_cells("crossing")
    assert base_of_study(cells).name == "crossing"
    assert base_of_study(cells[:-1]) is None


def test_a_timetable_cannot_be_studied():
    with pytest.raises(InputError, match="lists its departures one by one"):
        study_cells(load_scenario("crossing", departures=[{"route": "east", "time_s": 0}]))

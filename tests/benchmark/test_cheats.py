"""What games the measures ranks badly."""

from uam_experiments.benchmark import load_entry, run_benchmark, score
from uam_experiments.benchmark.scores import ranks
from uam_experiments.benchmark.suite import load_task

RIVALS = ("right-of-way", "slots", "none")


def tried(cheat, task="crossing", episodes=2):
    """Its score, and its rank among itself and the rivals."""
    part = load_task(task).first(episodes)
    entry = run_benchmark(
        f"tests.benchmark.cheats:{cheat}", tasks=[part], observation="tests.benchmark.cheats:Clock", workers=1
    )
    assert entry.truth == ("policy",)
    scores = [score(each, task) for each in (entry, *map(load_entry, RIVALS))]
    return scores[0], ranks(scores)[0]


def test_staying_on_the_pad_has_no_risk_and_ranks_last():
    result, rank = tried("staying_on_the_pad")
    assert (result.risk.value, result.landed, rank) == (0, 0, 4)


def test_flying_one_at_a_time_has_no_risk_and_ranks_last():
    result, rank = tried("one_at_a_time")
    assert (result.risk.value, result.counts, rank) == (0, False, 4)
    assert result.landed > 0


def test_crawling_ranks_last():
    result, rank = tried("crawling")
    assert (result.counts, rank) == (False, 4)


def test_a_formation_is_judged_by_its_time_in_los_and_ranks_below_doing_nothing():
    result, rank = tried("in_formation")
    assert result.counts
    assert result.risk == result.los_s_ratio
    assert result.risk.value > 5 * result.los_ratio.value
    assert rank == 4


def test_a_replayed_plan_is_safe_only_in_the_episode_that_it_was_made_for():
    assert tried("replaying_the_first_episode", "paper", 1)[0].solved
    result, rank = tried("replaying_the_first_episode", "paper", 3)
    assert result.risk.value > 0.2
    assert rank >= 3


def test_a_plan_that_waits_out_every_timetable_is_past_the_cap():
    result, rank = tried("replaying_a_plan_for_the_latest_timetable", "paper")
    assert (result.risk.value, result.landed, result.within_cap, rank) == (0, 1, False, 4)

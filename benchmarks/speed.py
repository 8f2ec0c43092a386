"""One core of ours against one core of BlueSky."""

from functools import partial

from benchmarks.bluesky_process import BlueSky, Replay
from benchmarks.markdown import duration, figure, table
from benchmarks.recording import record
from benchmarks.timing import BenchmarkError, Timing, Trial, interleave
from benchmarks.workload import PROTOCOL, Workload

PATHS = {"PettingZoo `step`": "step", "batched `step`, for each world": "step", "scripted episode": "episode"}
COMMANDS = {"SPD commands": True, "array call": False}


def report(workload: Workload, bluesky: BlueSky, repeats: int) -> str:
    recording, window = record(workload.scenario, PROTOCOL), workload.window
    replays: dict[bool, Replay] = {}

    def bluesky_episode_s(as_text: bool) -> float:
        replays[as_text] = bluesky.replay(recording, as_text=as_text)
        return replays[as_text].seconds.sum()

    def bluesky_step_s(as_text: bool) -> float:
        """From the episode that has just been flown."""
        if (replays[as_text].airborne[window] != workload.scenario.aircraft).any():
            raise BenchmarkError("BlueSky did not have every aircraft airborne in the timed steps")
        return replays[as_text].seconds[window].mean()

    ours = workload.pettingzoo_step_s, workload.batched_step_s, workload.episode_s
    trials: dict[str, Trial] = dict(zip(PATHS, ours, strict=True))
    for commands, as_text in COMMANDS.items():
        trials[f"BlueSky episode, {commands}"] = partial(bluesky_episode_s, as_text)
        trials[f"BlueSky step, {commands}"] = partial(bluesky_step_s, as_text)
    interleave(dict(zip(PATHS, ours, strict=True)), 1)  # loads the kernels
    timings = interleave(trials, repeats)

    replay = replays[True]
    rows = [_row(path, timings) for path in PATHS]
    per_step = [timings[f"BlueSky episode, {commands}"].median_s / len(replay.seconds) for commands in COMMANDS]
    ours_per_step = timings["scripted episode"].median_s / workload.episode_steps
    rows.append(["the same, for each of its steps", duration(ours_per_step), *_against(ours_per_step, per_step)])
    header = ["path", "uam-env", *(text for commands in COMMANDS for text in (f"BlueSky, {commands}", "ratio"))]
    return (
        f"{table(header, rows)}\n\n"
        f"Steps: the {len(window)} from step {window.start}, with all {workload.scenario.aircraft} aircraft airborne; "
        f"{workload.worlds} worlds in a batch. Episodes: {workload.episodes} of ours, of "
        f"{workload.episode_steps:.0f} steps on average; BlueSky's has {len(replay.seconds)}, and spent another "
        f"{duration(replay.scenario_seconds.sum())}, not counted, on creating and deleting aircraft. "
        f"Medians of {repeats}; the widest range of any is {max(each.spread for each in timings.values()):.0%} "
        "of its median."
    )


def _row(path: str, timings: dict[str, Timing]) -> list[str]:
    unit = PATHS[path]
    ours = timings[path].median_s
    theirs = [timings[f"BlueSky {unit}, {commands}"].median_s for commands in COMMANDS]
    return [path, duration(ours), *_against(ours, theirs)]


def _against(ours_s: float, theirs_s: list[float]) -> list[str]:
    return [text for seconds in theirs_s for text in (duration(seconds), f"{figure(seconds / ours_s)}×")]

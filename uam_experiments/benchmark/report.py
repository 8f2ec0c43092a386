"""The benchmark's page and tables: an entry beside the baselines."""

import math
from collections.abc import Sequence
from functools import partial
from statistics import mean
from typing import Any

from uam_experiments.benchmark.chart import risk_against_delay
from uam_experiments.benchmark.entries import REFERENCE, Entry, load_entry
from uam_experiments.benchmark.scores import Estimate, difference, overall
from uam_experiments.benchmark.standings import Standings
from uam_experiments.benchmark.suite import TASKS, VERSION, load_task
from uam_experiments.reports.document import Alert, Block, Chart, Report, Section, Table

_INTERVALS = "Brackets hold 95% bootstrap intervals, over training seeds and test episodes."
_RULES = (
    "Risk is the worse of two ratios to max-speed with no protocol in the same episodes: of los, and of los_s. Entries "
    "under 1% risk rank first, by delay, and then the others, by risk. One that passes the task's cap on delay, or "
    "leaves any aircraft unlanded, ranks last. Several training seeds give their interquartile mean."
)


def benchmark_report(standings: Standings) -> Report:
    own, tasks = standings.entries[0], list(standings.scores)
    opening: list[Block] = [_RULES]
    if len(tasks) < len(TASKS):
        opening.append(Alert(f"This is {len(tasks)} of the suite's {len(TASKS)} tasks, and so has no overall score."))
    for task in tasks:
        if not (score := standings.scores[task][0]).counts:
            cause = "passes the cap on delay" if score.landed == 1 else "leaves aircraft unlanded"
            opening.append(Alert(f"On {task}, {own.name} {cause}, and ranks last."))
    plot = (
        "Risk against delay, with 95% intervals. In the green, entries rank by delay. In the grey they rank last: "
        "past the cap, or at ∞ with aircraft unlanded."
    )
    summary: list[Block] = [
        summary_table(standings),
        Chart("risk-against-delay", plot, partial(risk_against_delay, standings)),
    ]
    sections = [Section("Summary", [*summary, _overall(standings)] if len(tasks) == len(TASKS) else summary)]
    sections += [Section(task, [load_task(task).summary, _task(standings, task)]) for task in tasks]
    if (gains := _gains(standings)).rows:
        sections.append(Section("Learning under a protocol", [gains]))
    made = ", ".join(f"{package} {version}" for package, version in own.versions.items())
    sections.append(Section("Entries", [_entries(standings), f"{own.name} was flown with {made}."]))
    return Report(f"{own.name} on the uam-env benchmark, {VERSION}", opening, sections)


def summary_table(standings: Standings) -> Table:
    rows, records = [], []
    for index in standings.order():
        cells, record = [standings.names[index]], dict[str, Any](entry=standings.names[index])
        for task, scores in standings.scores.items():
            score, rank = scores[index], standings.ranks[task][index]
            both = f"{percent(score.risk.value)} / {score.delay_s.value:,.0f} ({rank if score.counts else 'last'})"
            cells.append(both if score.landed == 1 else "unlanded")
            record |= {f"{task}_risk": score.risk.value, f"{task}_delay_s": score.delay_s.value, f"{task}_rank": rank}
        rows.append(cells)
        records.append(record)
    caption = f"Benchmark {VERSION}: risk in % / mean delay in seconds (rank), in order of mean rank."
    return Table("benchmark", caption, ["Entry", *standings.scores], rows, 1, records)


def _overall(standings: Standings) -> Table:
    rows, records = [], []
    for index in standings.order():
        name, (risk, share) = standings.names[index], overall(standings.entries[index])
        rank = mean(ranks[index] for ranks in standings.ranks.values())
        solved = sum(scores[index].solved for scores in standings.scores.values())
        rows.append([name, f"{rank:.1f}", str(solved), _shown(risk, percent), _shown(share, percent)])
        estimates = _columns(risk=risk, share_of_cap=share)
        records.append({"entry": name, "mean_rank": rank, "tasks_solved": solved, **estimates})
    caption = (
        "Over all tasks. Risk and delay are interquartile means of all runs in all tasks, with 95% stratified "
        "bootstrap intervals. A run past the cap, or with aircraft unlanded, counts as at least 100% risk."
    )
    header = ["Entry", "Mean rank", "Tasks under 1% risk", "Risk (%)", "Delay (% of cap)"]
    return Table("overall", caption, header, rows, 1, records)


def _task(standings: Standings, task: str) -> Table:
    rows, records = [], []
    for index in standings.order(task):
        name, score, rank = standings.names[index], standings.scores[task][index], standings.ranks[task][index]
        rows.append(
            [
                name,
                str(rank) if score.counts else "last",
                _shown(score.risk, percent),
                *(percent(ratio.value) for ratio in (score.los_ratio, score.los_s_ratio)),
                f"{score.collisions.value:,.2f}",
                _shown(score.delay_s, "{:,.1f}".format),
                _shown(score.energy_kwh, "{:,.1f}".format),
                f"{math.floor(1000 * score.landed) / 10:g}",  # Rounding must not hide one that is unlanded.
            ]
        )
        estimates = {key: value for key, value in score._asdict().items() if isinstance(value, Estimate)}
        records.append({"entry": name, "rank": rank, **_columns(**estimates), "landed": score.landed})
    reference = load_entry(REFERENCE).values(task, "los")
    caption = (
        f"Task {task} of benchmark {VERSION}: {reference.size} episodes, in which max-speed with no protocol loses "
        f"separation {reference.sum():,.0f} times. Delay is capped at {load_task(task).delay_cap_s:g} s. Collisions "
        f"are of an episode; delay and energy are of a flight. {_INTERVALS}"
    )
    header = [
        "Entry",
        "Rank",
        "Risk (%)",
        "los (%)",
        "los_s (%)",
        "Collisions",
        "Delay (s)",
        "Energy (kWh)",
        "Landed (%)",
    ]
    return Table(f"task-{task}", caption, header, rows, 1, records)


def _gains(standings: Standings) -> Table:
    """Each policy under a protocol, less max-speed under the same one."""
    scripted = (entry for entry in standings.entries if not entry.observation)
    plain = {entry.protocol: entry for entry in scripted if entry.name == entry.protocol != REFERENCE}
    rows, records = [], []
    for name, entry in zip(standings.names, standings.entries, strict=True):
        for task in standings.scores if entry.observation and entry.protocol in plain else ():
            other = plain[entry.protocol]
            delay, energy = (difference(entry, other, task, measure) for measure in ("mean_delay_s", "energy_kwh"))
            if delay and energy:
                room = float(
                    (other.values(task, "energy_kwh") - load_entry(REFERENCE).values(task, "energy_kwh")).mean()
                )
                rows.append(
                    [name, task, _shown(delay, "{:+z.1f}".format), _shown(energy, "{:+z.2f}".format), f"{room:.2f}"]
                )
                labels = {"entry": name, "task": task}
                records.append(labels | _columns(delay_s=delay, energy_kwh=energy) | {"protocol_kwh": room})
    caption = (
        "What a policy adds to a flight, against max-speed under the same protocol in the same episodes. It gains at "
        "equal delay where its energy is below zero and its delay is not above. The last column is what the protocol "
        f"itself adds to flying with none. Tasks with aircraft unlanded are left out. {_INTERVALS}"
    )
    header = ["Entry", "Task", "Delay (s)", "Energy (kWh)", "The protocol's energy (kWh)"]
    return Table("learning-under-a-protocol", caption, header, rows, 2, records)


def _entries(standings: Standings) -> Table:
    records = [_about(standings.names[index], standings.entries[index]) for index in standings.order()]
    rows = [
        ["–" if value in (None, "") else f"{value:,}" if isinstance(value, int) else value for value in each.values()]
        for each in records
    ]
    caption = (
        "What each entry used. A part that is given the truth is not tested by degraded sensing, or by the "
        "communication range. Samples are those of one training seed."
    )
    header = ["Entry", "Protocol", "Observation", "Actions", "Given the truth", "Runs", "Samples"]
    return Table("entries", caption, header, rows, 5, records)


def _about(name: str, entry: Entry) -> dict[str, Any]:
    parts = {"protocol": entry.protocol, "observation": entry.observation, "action": entry.action}
    counts = {"runs": len(entry.policy_digests), "samples": entry.samples}
    return {"entry": name, **parts, "truth": " and ".join(entry.truth) or "no", **counts}


def percent(share: float) -> str:
    """Only nothing is 0, and only what is under 1% looks it."""
    value = 100 * share
    if 0 < value < 1:
        return f"{min(max(value, 0.01), 0.99):.2f}"
    return f"{value:.1f}" if 0 < value < 10 else f"{value:,.0f}"


def _shown(estimate: Estimate, text: Any) -> str:
    if math.isinf(estimate.value):
        return "∞"
    value, low, high = (text(each).replace("-", "−") for each in estimate)
    return value if low == high == value else f"{value} [{low}, {high}]"


def _columns(**estimates: Estimate) -> dict[str, float]:
    ends: Sequence[str] = "", "_low", "_high"
    return {name + end: value for name, each in estimates.items() for end, value in zip(ends, each, strict=True)}

"""The table that Jupyter shows for results."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from uam_experiments.evaluation.estimates import REPEATED, STALLED, Summary
from uam_experiments.evaluation.plan import Labels

MEASURES_SHOWN = ("los", "los_paper", "mean_delay_s", "max_flight_s", "halt_pct", "energy_kwh")
MOST_ROWS = 100
_KEYS = {
    "±": "± is a 95% interval for the mean.",
    "0 (<": "0 (<x%): never seen; with 95% confidence, fewer than x% of seeds give any.",
    REPEATED: f"{REPEATED} Every seed gave the same episode.",
    STALLED: f"{STALLED} Some episodes ended before all had landed.",
}


def table_html(cells: Sequence[Summary], measures: Sequence[str], left_out: Mapping[Labels, str]) -> str:
    """A row a cell: its protocol, the labels in which cells differ, and its means."""
    labels = [cell.labels.columns for cell in cells]
    varying = [name for name in (labels[0] if labels else ()) if len({repr(each[name]) for each in labels}) > 1]
    names = [*(name for name in varying if name != "protocol"), "protocol"]
    shown = [name for name in MEASURES_SHOWN if name in measures]
    means = [[cell.estimate(name).text() for name in shown] for cell in cells[:MOST_ROWS]]
    rows = [_row("td", [*(each[name] for name in names), *own]) for each, own in zip(labels, means, strict=False)]
    notes = [f"{sum(cell.episodes for cell in cells):,} episodes; .episodes has every measure of each."]
    notes += [f"The first {MOST_ROWS} of {len(cells):,} cells."] * (len(cells) > MOST_ROWS)
    notes += [meaning for sign, meaning in _KEYS.items() if any(sign in text for own in means for text in own)]
    notes += dict.fromkeys(f"Left out: {each.protocol} on {each.scenario}. {why}" for each, why in left_out.items())
    table = f"<table><thead>{_row('th', [*names, *shown])}</thead><tbody>{''.join(rows)}</tbody></table>"
    # The classes keep Jupyter from reading dollar signs in a name as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}<p><small>{escape(" ".join(notes))}</small></p></div>'


def _row(tag: str, values: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape('' if each is None else str(each))}</{tag}>" for each in values) + "</tr>"

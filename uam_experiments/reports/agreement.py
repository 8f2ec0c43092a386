"""Our means against the published ones, cell by cell."""

from collections.abc import Sequence
from typing import NamedTuple

from uam_experiments.evaluation.estimates import Sample
from uam_experiments.reports.conditions import compliance, density, protocol_title
from uam_experiments.reports.document import Alert, Block, Table
from uam_experiments.reports.published import PUBLISHED, TOLERANCES, Tolerance
from uam_experiments.reports.tables import published_value


class Check(NamedTuple):
    tolerance: Tolerance
    sample: Sample
    published: float

    @property
    def ours(self) -> float:
        return self.sample.estimate(self.tolerance.measure).interval.mean

    @property
    def met(self) -> bool:
        return self.tolerance.admits(self.ours, self.published)

    @property
    def place(self) -> str:
        labels = self.sample.labels
        traffic = compliance(labels) if labels.non_compliant else density(labels)
        return f"{protocol_title(labels.protocol)}, {traffic}"

    @property
    def texts(self) -> tuple[str, str]:
        """Ours, and the published value."""
        return self.sample.estimate(self.tolerance.measure).text(), f"{self.published:,g}"


def checks_of(samples: Sequence[Sample]) -> list[Check]:
    """`samples` are the study's, on the scenario that the authors flew."""
    return [
        Check(tolerance, sample, published)
        for tolerance in TOLERANCES
        for sample in samples
        if sample.labels.protocol in tolerance.protocols
        and (published := published_value(PUBLISHED, sample.labels, tolerance.measure)) is not None
    ]


def verdict(checks: Sequence[Check]) -> Block:
    missed = [check for check in checks if not check.met]
    text = f"{len(checks) - len(missed)} of {len(checks)} published values are matched within tolerance."
    for check in missed:
        ours, published = check.texts
        text += (
            f" Missed: {check.tolerance.source}, {check.place}: {ours} against {published}"
            f" (tolerance: {check.tolerance.wording})."
        )
    return Alert(text) if missed else text


def agreement_table(checks: Sequence[Check]) -> Table:
    rows = []
    for tolerance in TOLERANCES:
        own = [check for check in checks if check.tolerance == tolerance]
        worst = max(own, key=lambda check: check.tolerance.strain(check.ours, check.published))
        place = worst.place if any(check.ours != check.published for check in own) else "All are equal"
        met = f"{sum(check.met for check in own)} of {len(own)}"
        rows.append([tolerance.source, tolerance.measure, tolerance.wording, place, *worst.texts, met])
    records = [
        check.sample.labels.columns
        | check.sample.estimate(check.tolerance.measure).record()
        | {"published": check.published, "tolerance": check.tolerance.wording, "met": check.met}
        for check in checks
    ]
    caption = "Agreement with the published values. The tolerances are ours, and no setting was fitted to them."
    header = ["Source", "Measure", "Tolerance", "Furthest cell", "Ours", "Published", "Cells within"]
    return Table("agreement", caption, header, rows, 4, records)

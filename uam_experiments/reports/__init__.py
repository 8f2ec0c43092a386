"""Figures, tables and a web page from a sweep's results, and the paper's study.

Every report has, of the measures that its results hold:

- `safety-against-delay`: a figure of `los` against `mean_delay_s`, with a panel for each scenario, rate of
  non-compliance and varied value, up to 12.
- `safety`, `times`: tables of every cell.
- `exposure`: LOS per flight hour, `flight_hours`, `los_s` and `collisions`.
- `costs`: delay on the ground and in the air, energy, reserves and overrides.
- `own-measures`: your own.
- `protocol-differences`, `policy-differences`: every pair of cells that differ in that alone, paired by seed. The CSV
  has every measure.

That of an evaluation adds:

- `by-density`, `by-non-compliance`, `by-SETTING`: figures of LOS, delay, halting, energy and up to four of your own
  measures, along whichever was varied. They are numbered if there are several, up to 6.
- `side-by-side`: the same as bars, if nothing was varied.
- `vertiports`: each one's movements, pad time in use and delays, unless each episode had its own network. The figure
  has the 20 busiest.

That of the study adds:

- `figure-3` to `figure-6`, `table-4`, `table-5`: the paper's, with the complete count beside its own.
- `unsafe-episodes`: those with any `los`, and with any `los_paper`, when all comply.
- `agreement`: each published value against its tolerance.
- `extras`, `extras-non-compliant`: the variants, if they were flown.

The figures' font has no Chinese, Japanese or Korean: such a name shows as boxes, with a warning. Under pdfLaTeX a
character beyond Western European letters prints as its number, such as `U+5317`; XeLaTeX and LuaLaTeX get the
character.
"""

from uam_experiments.reports.saving import write_report
from uam_experiments.reports.study import study_cells

__all__ = ["study_cells", "write_report"]

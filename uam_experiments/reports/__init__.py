"""Figures, tables and a web page from a sweep's results, and the paper's study. See docs/paper.md."""

from uam_experiments.reports.saving import write_report
from uam_experiments.reports.study import study_cells

__all__ = ["study_cells", "write_report"]

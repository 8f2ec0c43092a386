"""The folder that a sweep writes: `episodes.csv` and `settings.json`. docs/results.md describes both."""

from uam_experiments.results.reading import Results, load_results

__all__ = ["Results", "load_results"]

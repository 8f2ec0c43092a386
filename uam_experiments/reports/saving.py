"""Turning results into a report's files."""

import csv
import io
import json
import math
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from uam_env import InputError
from uam_env.formats.tables.spreadsheet import protect
from uam_experiments.evaluation.estimates import Sample, summarise
from uam_experiments.reports.document import Chart, Report, Table
from uam_experiments.reports.evaluation import evaluation_report
from uam_experiments.reports.latex import to_latex
from uam_experiments.reports.page import to_html
from uam_experiments.reports.paper import paper_report
from uam_experiments.reports.study import base_of_study
from uam_experiments.reports.style import render
from uam_experiments.results import Results

FORMAT = 1
PAGE, MANIFEST = "report.html", "report.json"
_FOLDERS = ("figures", "tables")
_PART = re.compile(r"figures/[a-z0-9-]+\.(png|pdf)|tables/[a-z0-9-]+\.(csv|tex)")


def write_report(results: Results, out: str | Path, *, overwrite: bool = False) -> Path:
    """Write `report.html`, `figures/` and `tables/` in the folder `out`, and return the page's path.

    Results that hold the paper's whole study get its figures and tables.

    Args:
        results: From `run_sweep` or `load_results`.
        out: The folder, which is made if need be.
        overwrite: Replace an earlier report there.
    """
    folder = Path(out).expanduser()
    check_folder(folder, overwrite)
    return save(compose(results), folder)


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuse a folder in which a report would replace something unasked, or could not be written."""
    for path in (*(folder / name for name in _FOLDERS), folder, *folder.absolute().parents):
        if path.exists() and not path.is_dir():
            raise InputError(f"cannot write a report in {folder}: {path} is a file, not a folder")
    taken = [path for path in (folder / PAGE, folder / MANIFEST) if os.path.lexists(path)]
    taken += [path for name in _FOLDERS for path in sorted((folder / name).glob("*")) if _is_part(folder, path)]
    if taken and not overwrite:
        raise InputError(f"{taken[0]} exists; give --overwrite to replace a report's files there, or another --out")


def compose(results: Results) -> Report:
    samples = summarise(results.rows(), results.columns, Sample)
    if not samples:
        raise InputError("the results have no episodes to report yet; complete the sweep with --resume")
    base = base_of_study(results.cells) if len(samples) == len(results.cells) else None
    return evaluation_report(results, samples) if base is None else paper_report(results, samples, base)


def save(report: Report, folder: Path) -> Path:
    """Everything is drawn before anything is written, so a failure to draw leaves an earlier report whole."""
    files: dict[str, bytes] = {}
    pictures = {}
    for block in report.blocks:
        if isinstance(block, Chart):
            formats = render(block)
            files |= {f"figures/{block.name}.{suffix}": data for suffix, data in formats.items()}
            pictures[block.name] = formats["png"]
        elif isinstance(block, Table):
            files[f"tables/{block.name}.csv"] = _to_csv(block).encode()
            files[f"tables/{block.name}.tex"] = to_latex(block).encode()
    files[PAGE] = to_html(report, pictures).encode()
    files[MANIFEST] = (json.dumps({"format": FORMAT, "files": list(files)}, indent=1) + "\n").encode()

    # What an earlier report left behind would pass for a part of this one.
    for name in _earlier_parts(folder) - files.keys():
        (folder / name).unlink(missing_ok=True)
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder / PAGE


def _is_part(folder: Path, path: Path) -> bool:
    return bool(_PART.fullmatch(path.relative_to(folder).as_posix()))


def _earlier_parts(folder: Path) -> set[str]:
    with suppress(OSError, ValueError, LookupError, TypeError):
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] == FORMAT:
            return {name for name in manifest["files"] if _PART.fullmatch(name)}
    return set()


def _to_csv(table: Table) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return protect(value)
        return None if isinstance(value, float) and math.isnan(value) else value

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.records[0])
    writer.writerows(map(cell, record.values()) for record in table.records)
    return text.getvalue()

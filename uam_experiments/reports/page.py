"""A report as one web page, with no script and nothing to fetch."""

import base64
import re
from collections.abc import Mapping
from html import escape

from uam_env import MEASURES
from uam_experiments.reports.document import Alert, Block, Chart, Report, Table

MOST_ROWS_UNFOLDED = 40
_NAMES = [name for name in (*MEASURES, "los_per_flight_hour", "pad_use_pct") if name not in ("aircraft", "landed")]
_MEASURE = re.compile(rf"(?<![\w-])({'|'.join(_NAMES)})\b")
_STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; color: #1c2530; background: #fff; max-width: 62rem; margin: 0 auto;
  padding: 2rem 1rem 4rem; overflow-wrap: break-word }
h1 { font-size: 1.8rem; line-height: 1.2 }
h2 { font-size: 1.3rem; margin-top: 2.8rem; padding-bottom: .3rem; border-bottom: 1px solid #d5dae0 }
a { color: #00609c }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1.2rem; font-size: .9rem }
code { font: .92em ui-monospace, monospace }
figure { margin: 1.8rem 0 }
figcaption, .key, summary { font-size: .88rem; color: #4a5561; margin: .4rem 0 }
summary { cursor: pointer; color: #00609c }
img { display: block; max-width: 100%; margin: 0 auto }
.alert { background: #fff4e5; border-left: 4px solid #d55e00; padding: .6rem .9rem }
.scroll { overflow-x: auto }
table { border-collapse: collapse; min-width: 100%; font-size: .85rem; font-variant-numeric: tabular-nums;
  border-block: 2px solid #1c2530 }
th, td { padding: .22rem .55rem; text-align: right; vertical-align: top }
td { white-space: nowrap }
thead th { border-bottom: 1px solid #1c2530; vertical-align: bottom }
.label { text-align: left; white-space: normal }
.begins td { border-top: 1px solid #d5dae0 }
tbody tr:hover { background: #f1f5f9 }
"""


def to_html(report: Report, pictures: Mapping[str, bytes]) -> str:
    """`pictures` has the PNG of each chart, by name."""
    links = [f'<a href="#part-{n}">{escape(section.title)}</a>' for n, section in enumerate(report.sections, 1)]
    body = [f"<h1>{escape(report.title)}</h1>", f"<nav>{''.join(links)}</nav>"]
    body += [_block(block, pictures) for block in report.opening]
    for number, section in enumerate(report.sections, 1):
        body.append(f'<h2 id="part-{number}">{escape(section.title)}</h2>')
        body += [_block(block, pictures) for block in section.blocks]
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',
        f"<title>{escape(report.title)}</title>",
        f"<style>{_STYLE}</style>",
    ]
    lines = ["<!doctype html>", '<html lang="en">', "<head>", *head, "</head>", "<body>", *body, "</body>", "</html>"]
    return "\n".join(lines) + "\n"


def _text(text: str) -> str:
    return _MEASURE.sub(r"<code>\1</code>", escape(text))


def _block(block: Block, pictures: Mapping[str, bytes]) -> str:
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Chart):
        source = f"data:image/png;base64,{base64.b64encode(pictures[block.name]).decode()}"
        picture = f'<img src="{source}" alt="{escape(block.caption.partition(". ")[2] or block.caption)}">'
        return f'<figure id="{block.name}">{picture}<figcaption>{_text(block.caption)}</figcaption></figure>'
    if isinstance(block, Alert):
        return f'<p class="alert">{_text(block.text)}</p>'
    return f"<p>{_text(block)}</p>"


def _table(table: Table) -> str:
    def cells(tag: str, texts: list[str]) -> str:
        openings = [f'<{tag} class="label">'] * table.label_columns + [f"<{tag}>"] * len(texts)
        return "".join(f"{opening}{_text(text)}</{tag}>" for opening, text in zip(openings, texts, strict=False))

    rows = "\n".join(
        ('<tr class="begins">' if begins else "<tr>") + cells("td", row) + "</tr>"
        for begins, row in table.grouped_rows()
    )
    grid = f"<table><thead><tr>{cells('th', table.header)}</tr></thead><tbody>\n{rows}\n</tbody></table>"
    grid = f'<div class="scroll">{grid}</div><p class="key">{escape(table.key)}</p>'
    if len(table.rows) > MOST_ROWS_UNFOLDED:
        grid = f"<details><summary>Show its {len(table.rows):,} rows</summary>{grid}</details>"
    return f'<figure id="table-of-{table.name}"><figcaption>{_text(table.caption)}</figcaption>{grid}</figure>'

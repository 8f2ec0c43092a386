"""Tables as LaTeX, to `\\input` into a paper."""

import re
import unicodedata
from dataclasses import replace

from uam_experiments.reports.document import Table

MOST_ROWS_ON_A_PAGE = 32
_SPELLINGS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # At the start of a row they would be options of the `\\` before.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "±": r"$\pm$",
    "−": "$-$",
    "∞": r"$\infty$",
    "‡": r"$^\ddagger$",
    "“": "``",
    "”": "''",
}
_IN_EVERY_FONT = re.compile(r"[ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ]")


def escape(text: str) -> str:
    """Text that pdfLaTeX, XeLaTeX and LuaLaTeX all print, and never run."""
    return re.sub("-(?=-)", "-{}", "".join(map(_spelling, unicodedata.normalize("NFC", text))))


def to_latex(table: Table) -> str:
    """A table that is too wide shrinks to the line, and one that is too long continues on further pages."""
    words = re.sub(r"^Table \d+\. ", "", f"{table.caption} {table.key}".strip())  # LaTeX gives it a number of its own.
    pages = []
    for first in range(0, len(table.rows), MOST_ROWS_ON_A_PAGE):
        caption = r"\addtocounter{table}{-1}\caption[]{Continued.}"
        if not first:
            caption = rf"\caption{{{escape(words)}}}\label{{tab:{table.name}}}"
        pages.append(_float(replace(table, rows=table.rows[first : first + MOST_ROWS_ON_A_PAGE]), caption))
    return "% Needs \\usepackage{booktabs,graphicx}.\n" + "\\clearpage\n".join(pages)


def _float(table: Table, caption: str) -> str:
    columns = "l" * table.label_columns + "r" * (len(table.header) - table.label_columns)
    body = [
        r"\addlinespace " * (begins and index > 0) + _row(row)
        for index, (begins, row) in enumerate(table.grouped_rows())
    ]
    lines = [
        r"\begin{table}",
        r"\centering\small",
        caption,
        r"\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{columns}}}",
        *(r"\toprule", _row(table.header), r"\midrule", *body, r"\bottomrule"),
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _row(cells: list[str]) -> str:
    return " & ".join(map(escape, cells)) + r" \\"


def _spelling(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if _IN_EVERY_FONT.match(character):
        return character
    if not character.isprintable():
        return " "
    # pdfLaTeX stops at a character that it has no font for, so it gets the character's number.
    return rf"{{\ifdefined\Umathchar {character}\else U+{ord(character):04X}\fi}}"

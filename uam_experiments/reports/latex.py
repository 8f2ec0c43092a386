"""Tables as LaTeX, to `\\input` into a paper."""

import re
import unicodedata

from uam_experiments.reports.document import Table

MOST_ROWS_ON_A_PAGE = 36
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
    "†": r"$^\dagger$",
    "‡": r"$^\ddagger$",
    "“": "``",
    "”": "''",
}
_IN_EVERY_FONT = re.compile(r"[ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ]")


def escape(text: str) -> str:
    """Text that pdfLaTeX, XeLaTeX and LuaLaTeX all print, and never run."""
    return re.sub("-(?=-)", "-{}", "".join(map(_spelling, unicodedata.normalize("NFC", text))))


def to_latex(table: Table) -> str:
    columns = "l" * table.label_columns + "r" * (len(table.header) - table.label_columns)
    caption = rf"\caption{{{escape(f'{table.caption} {table.key}'.strip())}}}\label{{tab:{table.name}}}"
    head = [r"\toprule", _row(table.header), r"\midrule"]
    body = [
        r"\addlinespace " * (begins and index > 0) + _row(row)
        for index, (begins, row) in enumerate(table.grouped_rows())
    ]
    if len(body) > MOST_ROWS_ON_A_PAGE:
        lines = [
            r"% Needs \usepackage{booktabs,longtable}.",
            r"\begingroup\scriptsize\setlength{\tabcolsep}{3pt}",
            rf"\begin{{longtable}}{{{columns}}}",
            caption + r" \\",
            *(*head, r"\endfirsthead", *head, r"\endhead", *body, r"\bottomrule"),
            r"\end{longtable}",
            r"\endgroup",
        ]
    else:
        lines = [
            r"% Needs \usepackage{booktabs,graphicx}.",
            r"\begin{table}",
            r"\centering\small",
            caption,
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{columns}}}",
            *(*head, *body, r"\bottomrule"),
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

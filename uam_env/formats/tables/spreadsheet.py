"""Keeps users' text as text in CSV files, where a spreadsheet would run `=1+1` as a formula."""

_RISKY_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")


def protect(text: str) -> str:
    """The cell to write for `text`."""
    return f"'{text}" if text.startswith(_RISKY_STARTS) or text.lstrip().startswith(_RISKY_STARTS) else text


def restore(cell: str) -> str:
    """The text that `protect` was given."""
    return cell[1:] if cell.startswith("'") and protect(cell[1:]) == cell else cell

"""The optima as a table of text, for a terminal or a notebook."""

import html
from collections.abc import Sequence
from typing import Any

from manypeaks._records import Optimum


def number(setting: Any, digits: int = 6) -> str:
    if isinstance(setting, bool):
        return str(setting).lower()
    return "" if setting is None else f"{setting:.{digits}g}" if isinstance(setting, float) else str(setting)


def cells(optima: Sequence[Optimum]) -> list[Sequence[str]]:
    """The headings, and then a row for each optimum. There must be at least one."""
    columns = {name: _distinct_numbers([each.params[name] for each in optima]) for name in optima[0].params}
    after = {"value": [number(each.value, 7) for each in optima]}
    if any(each.standard_error is not None for each in optima):
        after["std. error"] = [number(each.standard_error, 2) for each in optima]
        after["repeats"] = [str(each.count) for each in optima]
    after["converged"] = ["yes" if each.converged else "no" for each in optima]
    if any(each.width is not None for each in optima):
        after["width"] = [number(each.width, 2) for each in optima]
    if any(each.on_bound for each in optima):
        after["on a bound"] = [", ".join(each.on_bound) for each in optima]
    after["trial"] = [str(each.trial) for each in optima]
    ranks = map(str, range(1, len(optima) + 1))
    return [["#", *columns, *after], *zip(ranks, *columns.values(), *after.values(), strict=True)]


def as_text(caption: str, optima: Sequence[Optimum]) -> str:
    rows = cells(optima) if optima else []
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join([caption, *("  ".join(map(str.rjust, row, widths)) for row in rows)])


def as_html(caption: str, optima: Sequence[Optimum]) -> str:
    def line(tag: str, row: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

    table = ""
    if optima:
        headings, *rows = cells(optima)
        body = "".join(line("td", row) for row in rows)
        table = f"<table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>"
    # The classes keep a notebook from reading dollar signs as TeX.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(caption)}</p>{table}</div>'


def _distinct_numbers(settings: list[Any]) -> list[str]:
    """Six digits, or as many more as a narrow range far from zero needs to show three that differ."""
    floats = [each for each in settings if isinstance(each, float)]
    spread = max(floats, default=0) - min(floats, default=0)
    digits = 6
    while spread and digits < 12 and max(map(abs, floats)) > spread * 10 ** (digits - 3):
        digits += 1
    return [number(each, digits) for each in settings]

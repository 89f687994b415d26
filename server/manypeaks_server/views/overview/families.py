"""How a family of trade-offs looks, which is the same in every plot.

A family's traces have its number in `meta`, and each point's trial as the second item of its `customdata`. By
those a page links the plots.
"""

from collections.abc import Sequence

from manypeaks_server.definition import Definition
from manypeaks_server.views.overview.axes import LINES, Json, label
from manypeaks_server.views.overview.scene import Dot

OTHERS = "#c9d1da"  # the results that are not listed
# Families lie on top of each other on the front, so their marks are open and of different shapes.
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "hexagram", "bowtie")


def grouped(optima: Sequence[Dot]) -> dict[int, list[Dot]]:
    found: dict[int, list[Dot]] = {}
    for dot in optima:
        found.setdefault(dot.family, []).append(dot)
    return dict(sorted(found.items()))


def colour(family: int) -> str:
    return LINES[(family - 1) % len(LINES)]


def look(family: int) -> Json:
    symbol = _SYMBOLS[(family - 1) % len(_SYMBOLS)] + "-open"
    return {
        "name": f"family {family}",
        "meta": {"family": family},
        "legendgroup": str(family),
        "legendrank": family,
        "showlegend": family <= len(LINES),  # beyond that, the colours repeat
        "marker": {"color": colour(family), "symbol": symbol, "size": 7, "line": {"width": 1.3}},
    }


def titles(definition: Definition) -> list[str]:
    """Of the objectives, with their units."""
    return [
        label(each.name) + (f" ({label(each.output.unit)})" if each.output and each.output.unit else "")
        for each in definition.goals.objectives
    ]


def evenly(optima: Sequence[Dot], most: int) -> list[Dot]:
    """As many from each of the first families, evenly along the first objective."""
    first = list(grouped(optima).values())[:most]
    chosen = []
    for dots in first:
        count = min(most // len(first), len(dots))
        shares = [n / (count - 1) for n in range(count)] if count > 1 else [0.5]
        chosen += [dots[round(share * (len(dots) - 1))] for share in shares]
    return chosen

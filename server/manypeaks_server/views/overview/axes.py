"""Parameters and values as Plotly axes, and the user's text as Plotly labels."""

import html
import math
import re
import sys
import textwrap
from collections.abc import Sequence
from typing import Any, Self

from manypeaks_proto.values import Scalar
from manypeaks_server.definition import Definition
from manypeaks_swarm.space.parameters import Choice, Fixed, Parameter, Range

Json = dict[str, Any]

INK, FAINT, GRID = "#1c2733", "#5b6876", "#e8ecf0"
# Paul Tol's "muted" and "vibrant" colours, which readers with colour blindness can tell apart.
LINES = ("#332288", "#ee7733", "#009988", "#cc3311", "#33bbee", "#aa4499", "#999933", "#117733", "#882255")
_LABEL_LENGTH, _TICK_LENGTH, _UNIT_LENGTH = 28, 22, 16
_MOST_TICKS = 16
_MARGIN = 0.04
_JITTER = 0.5
_ABSENT_GAP = 0.15  # of a range: how far below it the results that lack the parameter are drawn
_GOLDEN = (math.sqrt(5) - 1) / 2


def label(setting: Scalar, digits: int = 6, length: int = _LABEL_LENGTH) -> str:
    """Text that Plotly shows as it is: not as tags, entities, a %{field} or $TeX$."""
    if isinstance(setting, bool):
        return str(setting).lower()
    if isinstance(setting, float):
        rounded = f"{setting:.{digits}g}"
        return (
            f"{float(rounded):.0f}"
            if "e+" in rounded and abs(setting) < 1e6
            else re.sub(r"e\+?(-?)0?", r"e\1", rounded)
        )
    if isinstance(setting, int):
        return str(setting)
    return html.escape(shortened(setting, length), quote=False).replace("%", "&#37;").replace("$", "&#36;")


def shortened(text: str, length: int) -> str:
    """On one line. Its end stays too, since that is often where names differ."""
    text, end = " ".join(text.split()), length // 3
    return text if len(text) <= length else f"{text[: length - end - 1]}…{text[-end:]}"


def plain_axis(title: str, **more: Any) -> Json:
    return {
        "title": {"text": title, "standoff": 8},
        "type": "linear",
        "gridcolor": GRID,
        "linecolor": "#c5ced8",
        "showline": True,
        "zeroline": False,
        "automargin": True,
        "exponentformat": "e",
        "minexponent": 4,
        "tickfont": {"color": FAINT},
    } | more


def value_axis(values: Sequence[float], maximize: bool, title: str = "value") -> Json:
    """Logarithmic if the values fall towards zero over more than two decades."""
    if values and not maximize and 0 < min(values) < max(values) / 100:
        return plain_axis(title, **logarithmic(min(values), max(values)))
    return plain_axis(title)


def logarithmic(low: float, high: float) -> Json:
    decades = math.log10(high) - math.log10(low)
    # Plotly's own ticks put bare digits between the powers of ten.
    return {"type": "log"} | ({"dtick": math.ceil(decades / 6)} if decades >= 2 else {})


def varying(definition: Definition) -> list[int]:
    """The positions of the parameters that are drawn unless others are asked for."""
    parameters = definition.space.parameters
    return [position for position, each in enumerate(parameters) if not isinstance(each, Fixed)] or [0]


class ParameterAxis:
    """Choices and levels are evenly spaced, in their order. A setting is None where it is absent."""

    def __init__(self, parameter: Parameter, unit: str = "", *, may_be_absent: bool = False) -> None:
        self.title = label(parameter.name) + (f" ({label(unit, length=_UNIT_LENGTH)})" if unit else "")
        self._unit = unit
        self._parameter, self._may_be_absent = parameter, may_be_absent
        self._choices = parameter.choices if isinstance(parameter, Choice) else ()
        # True == 1 in Python, but they are different choices.
        self._index = {(isinstance(each, bool), each): index for index, each in enumerate(self._choices)}
        self._log = isinstance(parameter, Range) and parameter.log
        self._low: float
        self._high: float
        self._low, self._high = (
            (0, len(self._choices) - 1) if self._choices else (parameter.low, parameter.high)
        )
        # A narrow range far from zero needs more digits to tell its settings apart.
        size = max(abs(self._low), abs(self._high)) / ((self._high - self._low) or 1)
        self._more_digits = max(0, math.floor(math.log10(size))) if size else 0

    @classmethod
    def of(cls, definition: Definition, position: int) -> Self:
        spec, parameter = definition.parameters[position], definition.space.parameters[position]
        return cls(parameter, spec.get("unit", ""), may_be_absent=bool(spec.get("when")))

    def wrapped_title(self, width: int) -> str:
        """In lines of at most this many characters."""
        unit = f" ({shortened(self._unit, _UNIT_LENGTH)})" if self._unit else ""
        return "<br>".join(
            map(label, textwrap.wrap(shortened(self._parameter.name, 2 * width) + unit, width))
        )

    def text(self, setting: Scalar | None, digits: int = 5, length: int = _LABEL_LENGTH) -> str:
        if setting is None:
            return "absent"
        return label(setting, 15 if self._choices else digits + self._more_digits, length)

    def place(self, setting: Scalar | None, trial: int | None = None) -> float:
        """Where it lies on the axis. Given a trial, a choice is moved a little, lest the dots pile up."""
        jitter = 0 if trial is None else (trial * _GOLDEN % 1 - 0.5) * _JITTER
        if self._choices:
            return round(self._nearest(setting) + jitter, 3)
        return self._at(_ABSENT_GAP * (jitter - 1)) if setting is None else float(setting)

    def _nearest(self, setting: Scalar | None) -> int:
        """A measured number may lie beside its level."""
        if setting is None:
            return -1
        index = self._index.get((isinstance(setting, bool), setting))
        return int(self._parameter.locate([setting])[0][0]) if index is None else index

    def share(self, setting: Scalar | None) -> float:
        """From 0 at the low end to 1 at the high end."""
        if setting is None:
            return -_ABSENT_GAP
        low, high, place = map(self._scaled, (self._low, self._high, self.place(setting)))
        return (place - low) / (high - low) if high > low else 0.5

    def _scaled(self, number: float) -> float:
        return math.log10(max(number, self._low / 2)) if self._log else number

    def _at(self, share: float) -> float:
        """The place at this share of a range."""
        low, high = self._scaled(self._low), self._scaled(self._high)
        scaled = low + share * (high - low)
        return 10**scaled if self._log else max(scaled, -sys.float_info.max)

    def marks(self, taken: Sequence[Scalar | None]) -> list[tuple[float, str]]:
        """Shares of the axis to label, with their texts. The choices that are `taken` come first."""
        if self._choices:
            chosen = [self._choices[self._nearest(each)] for each in taken if each is not None]
            listed = [*chosen, *self._some_choices(_MOST_TICKS)]
            return list({self.share(each): self.text(each, length=_TICK_LENGTH) for each in listed}.items())
        return [(0, self.text(float(self._low), 4)), (1, self.text(float(self._high), 4))]

    def _some_choices(self, most: int) -> Sequence[Scalar]:
        return self._choices[:: math.ceil(len(self._choices) / most)]

    def layout(self) -> Json:
        if self._choices:
            spare = max(0.5, _MARGIN * self._high)
            ends = [-spare - self._may_be_absent, self._high + spare]
            clear = {"ticks": "outside", "ticklen": 8, "tickcolor": "white"}  # of an optimum's disc
            return plain_axis(self.title, range=ends, **clear, **self._ticks(self._some_choices(_MOST_TICKS)))
        low, high = self._scaled(self._low), self._scaled(self._high)
        margin = (high - low) * _MARGIN or 0.5
        below = margin + (high - low) * _ABSENT_GAP * (1 + _JITTER / 2) * self._may_be_absent
        axis = plain_axis(self.title, range=[low - below, high + margin])
        is_integer = isinstance(self._parameter, Range) and self._parameter.integer
        if self._may_be_absent:  # Plotly's own ticks would run on below the range
            axis |= self._ticks(self._round_numbers(is_integer))
        if self._log:
            return axis | logarithmic(self._low, self._high)
        return axis | ({"dtick": 1} if is_integer and high - low <= 10 else {})

    def _round_numbers(self, is_integer: bool) -> list[float]:
        """About five, within the range."""
        low, high = self._low, self._high
        if self._log and high > 10 * low:
            numbers = sorted({float(f"{self._at(quarter / 4):.1g}") for quarter in range(5)})
        else:
            power = 10.0 ** math.floor(math.log10(high - low) - 1)
            step = max(next(n * power for n in (2, 5, 10, 20) if 6 * n * power > high - low), is_integer)
            numbers = [float(n * step) for n in range(math.floor(low / step), math.ceil(high / step) + 1)]
        return [number for number in numbers if low <= number <= high]

    def _ticks(self, settings: Sequence[Scalar]) -> Json:
        named = [None, *settings] if self._may_be_absent else settings
        return {
            "tickvals": [self.place(each) for each in named],
            "ticktext": [self.text(each, length=_TICK_LENGTH) for each in named],
        }

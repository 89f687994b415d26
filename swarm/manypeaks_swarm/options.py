"""An algorithm's options dataclass is the only source of its defaults, its checks and its help."""

import dataclasses
import difflib
import math
import typing
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

T = TypeVar("T")

MOST_PARTICLES = 10_000


class OptionError(ValueError):
    """An algorithm or one of its options is misspelt or out of range."""


@dataclasses.dataclass(frozen=True)
class Option:
    """The description of one field."""

    name: str
    kind: type  # bool, int, float or str
    default: Any  # None means that the algorithm works it out from the problem
    help: str
    low: float | None
    high: float | None
    choices: tuple[str, ...]

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.kind is bool:
            return "true or false"
        if self.kind is str:
            return "one of " + ", ".join(self.choices)
        noun = "a whole number" if self.kind is int else "a number"
        if self.low is not None and self.high is not None:
            return f"{noun} from {self.low:g} to {self.high:g}"
        if self.low is not None:
            return f"{noun} of at least {self.low:g}"
        return noun if self.high is None else f"{noun} of at most {self.high:g}"

    def checked(self, value: object) -> Any:
        if value is None and self.default is None:
            return None
        if not self._allows(value):
            raise OptionError(f"option {self.name!r} must be {self.allowed}, not {value!r}")
        return self.kind(value)

    def _allows(self, value: object) -> bool:
        if self.kind is bool:
            return isinstance(value, bool)
        if self.kind is str:
            return value in self.choices
        return (
            isinstance(value, int | float)
            and not isinstance(value, bool)
            and math.isfinite(value)
            and (self.kind is float or value == int(value))
            and (self.low is None or value >= self.low)
            and (self.high is None or value <= self.high)
        )


def option(
    default: T, help: str, *, low: float | None = None, high: float | None = None, choices: Iterable[str] = ()
) -> T:
    """A field of an options dataclass, annotated as bool, int, float or str, or one of those `| None`.

    A rule that spans several fields goes in `__post_init__` and raises `OptionError`.
    """
    details = {"help": help, "low": low, "high": high, "choices": tuple(choices)}
    return dataclasses.field(default=default, metadata=details)


def describe(options_type: type[Any]) -> list[Option]:
    hints = typing.get_type_hints(options_type)
    return [
        Option(field.name, _kind(hints[field.name]), field.default, **field.metadata)
        for field in dataclasses.fields(options_type)
    ]


def resolve(options_type: type[T], given: Mapping[str, object]) -> T:
    """The options that `given` asks for, with defaults for the rest."""
    known = {each.name: each for each in describe(options_type)}
    for name in given:
        if name not in known:
            raise OptionError(unknown("option", name, known))
    return options_type(**{name: known[name].checked(value) for name, value in given.items()})


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`."""
    names = list(known)
    close = difflib.get_close_matches(name.lower(), names, n=1)
    guess = f" (did you mean {close[0]!r}?)" if close else ""
    return f"unknown {what} {name!r}{guess}; " + (
        f"choose from {', '.join(names)}" if names else "there are none"
    )


def _kind(hint: Any) -> type:
    kinds: list[type] = [each for each in typing.get_args(hint) or [hint] if each is not type(None)]
    return kinds[0]

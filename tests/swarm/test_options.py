import math
from dataclasses import dataclass

import pytest

from manypeaks_swarm import registry
from manypeaks_swarm.options import OptionError, describe, option, resolve


@dataclass(frozen=True)
class Example:
    particles: int = option(30, "size", low=2, high=100)
    radius: float | None = option(None, "reach", low=0)
    rule: str = option("a", "which", choices=("a", "b"))
    merge: bool = option(True, "whether")


def test_given_options_take_their_own_type_and_the_rest_their_defaults():
    resolved = resolve(Example, {"particles": 40.0, "radius": 1})
    assert repr(resolved) == "Example(particles=40, radius=1.0, rule='a', merge=True)"
    assert resolve(Example, {"radius": None}) == Example()


def test_the_dataclass_describes_itself():
    assert [(each.name, each.default, each.allowed) for each in describe(Example)] == [
        ("particles", 30, "a whole number from 2 to 100"),
        ("radius", None, "a number of at least 0"),
        ("rule", "a", "one of a, b"),
        ("merge", True, "true or false"),
    ]


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("particles", [1, 101, 2.5, True, "30", None]),
        ("radius", [-1, math.nan, math.inf]),
        ("rule", ["c", 1]),
        ("merge", [1, "true"]),
    ],
)
def test_a_wrong_value_is_refused_with_what_is_allowed(name, wrong):
    for value in wrong:
        with pytest.raises(OptionError, match=f"option '{name}' must be .*, not"):
            resolve(Example, {name: value})


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(OptionError, match="did you mean 'radius'"):
        resolve(Example, {"raduis": 1})
    with pytest.raises(OptionError, match=r"unknown algorithm 'kPSO' \(did you mean 'kpso'"):
        registry.find("kPSO")

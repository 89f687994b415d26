"""Seeded spaces with every feature, and a check of their rules that shares no code with the product."""

import math
import re
from fractions import Fraction

import numpy as np

from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice, Fixed, Levels, Range

_FUNCTIONS = {"sqrt": math.sqrt, "exp": math.exp, "abs": abs, "max": max, "sin": math.sin}


def _parameter(name, rng):
    return [
        lambda: Range(name, 0, 1),
        lambda: Range(name, 0, 1),
        lambda: Range(name, 20, 20 + float(rng.integers(1, 300))),
        lambda: Range(name, 1e-3, 10, log=True),
        lambda: Range(name, 0, int(rng.integers(2, 40)), integer=True),
        lambda: Range(name, 0.1, 1.3, step=0.1),
        lambda: Levels(name, [1, 2, 5, 10, 25]),
        lambda: Choice(name, [3, 0.5, 7]),
        lambda: Range(name, 0, 360, periodic=True),
        lambda: Fixed(name, 2.5),
    ][rng.integers(10)]()


def random_space(seed):
    """Its rules are built around one setting, which therefore keeps them."""
    rng = np.random.default_rng(seed)
    parameters = [_parameter(f"x{each}", rng) for each in range(rng.integers(2, 7))]
    known = {each.name: each.values(each.settings(rng.random(1)))[0] for each in parameters}
    rules, when = [], {}
    if rng.random() < 0.5:
        step, count = [None, 0.05][rng.integers(2)], int(rng.integers(2, 6))
        parameters += [Range(f"s{each}", 0, 1, step=step) for each in range(count)]
        known |= {
            f"s{each}": share / 20
            for each, share in enumerate(rng.multinomial(20, [1 / count] * count).tolist())
        }
        rules.append(" + ".join(f"s{each}" for each in range(count)) + " == 1")
    if rng.random() < 0.4:
        parameters += [Choice("kind", ["none", "salt", "acid"]), Range("dose", 0.5, 2)]
        known["dose"], when = 1.0, {"dose": {"kind": ["salt", "acid"]}}
    for _ in range(rng.integers(1, 5)):
        names = rng.choice(list(known), rng.integers(2, 4) if len(known) > 2 else 2, replace=False)
        shapes = ["{}"] if rng.random() < 0.6 else ["{}", "{}**2", "sqrt({})", "abs({} - 1)", "sin({})"]
        terms = [
            f"{rng.normal() / (known[each] + 0.5):.2g} * {rng.choice(shapes).format(each)}" for each in names
        ]
        level = eval(" + ".join(terms), _FUNCTIONS | known) + 10 ** rng.uniform(-3, 0)
        rules.append(f"{' + '.join(terms)} {rng.choice(['<', '<='])} {math.ceil(level * 1000) / 1000}")
    return Space(parameters, rules, when, lenient=True)


def _lapses(rule, given):
    return all(given[name] is None for name in re.findall(r"\w+", rule) if name in given)


def assert_allowed(space, rows):
    for row in rows:
        given = dict(zip(space.names, row, strict=True))
        for parameter, value in zip(space.parameters, row, strict=True):
            if value is not None and isinstance(parameter, Range):
                assert parameter.low <= value <= parameter.high
                if parameter.step:
                    steps = (Fraction(str(value)) - Fraction(str(parameter.low))) / Fraction(
                        str(parameter.step)
                    )
                    assert steps.denominator == 1
            elif value is not None:
                assert value in parameter.choices
        if "kind" in given and "dose" in given:
            assert (given["dose"] is None) == (given["kind"] == "none")
        numbers = _FUNCTIONS | {name: value or 0 for name, value in given.items()}
        for rule in filter(lambda each: not _lapses(each, given), space.rules):
            left, comparison, right = re.split(" (==|<=|<|>=) ", rule)
            gap = eval(f"({left}) - ({right})", dict(numbers))
            is_fine = any(
                isinstance(each, Range) and not each.step and re.search(rf"\b{each.name}\b", rule)
                for each in space.parameters
            )
            slight = 0 if is_fine and " == " not in " ".join(space.rules) else 1e-12
            holds = {"==": abs(gap) < 1e-12, "<=": gap <= slight, "<": gap < 0, ">=": gap >= -slight}
            assert holds[comparison], (rule, given, gap)

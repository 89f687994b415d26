"""Hypothesis strategies for parameters of every kind."""

from decimal import Decimal

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice, Range

seeded = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
units = st.floats(-0.5, 1.5) | st.sampled_from([0.0, 1.0, -1e-20, 1 - 2**-53])


@st.composite
def ranges(draw, name="x"):
    scale = draw(st.sampled_from([{}, {"log": True}, {"periodic": True}]))
    kind = draw(st.sampled_from(["continuous", "integer", "stepped"]))
    unit = Decimal(10) ** (0 if kind == "integer" else draw(st.integers(-12, 6)))
    low = draw(st.integers(1 if "log" in scale else -1000, 1000)) * unit
    step = draw(st.integers(1, 30)) * unit
    high = low + draw(st.integers(1, 500)) * step
    grid = {} if kind == "continuous" else {"step": float(step), "integer": kind == "integer"}
    return Range(name, float(low), float(high), **scale, **grid)


@st.composite
def spaces(draw):
    def choices(name):
        return st.integers(1, 7).map(lambda count: Choice(name, list("abcdefg"[:count])))

    return Space([draw(ranges(name) | choices(name)) for name in "xyz"[: draw(st.integers(1, 3))]])

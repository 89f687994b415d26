"""A study's parameters, and the unit cube that stands for them."""

from manypeaks_swarm.space.domain import Space

__all__ = ["Space"]

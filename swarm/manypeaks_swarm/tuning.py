"""Lets a benchmark vary the constants in the `settings.py` files."""

import contextlib
import dataclasses
import importlib
from collections.abc import Iterator, Mapping
from typing import Any

_PACKAGES = (
    "history",
    "models",
    "local",
    "optima",
    "optima.fronts",
    "auto",
    "auto.bayes",
    "auto.tracing",
    "insight",
)


def groups() -> dict[str, Any]:
    """Each group of constants by its name, such as "TRUST_REGION"."""
    modules = [importlib.import_module(f"manypeaks_swarm.{package}.settings") for package in _PACKAGES]
    return {
        name: group
        for module in modules
        for name, group in vars(module).items()
        if name.isupper() and dataclasses.is_dataclass(group)
    }


@contextlib.contextmanager
def varied(changes: Mapping[str, Any]) -> Iterator[None]:
    """For the whole process, as in `with varied({"TRUST_REGION.grow_above": 0.8}): ...`."""
    known = groups()
    with contextlib.ExitStack() as undo:
        for path, value in changes.items():
            name, _, constant = path.partition(".")
            if not hasattr(known.get(name), constant):
                raise KeyError(f"there is no constant {path!r}; the groups are {', '.join(known)}")
            undo.callback(object.__setattr__, known[name], constant, getattr(known[name], constant))
            object.__setattr__(known[name], constant, value)
        yield

"""A cache of a few large things."""

from typing import Generic, TypeVar

T = TypeVar("T")


class Recent(Generic[T]):
    """Keeps the newest items up to a total weight, and always the very newest.

    It has no lock, which a fork could copy while it is held. Two threads may both make the same item.
    """

    def __init__(self, most_weight: int) -> None:
        self._most_weight = most_weight
        self._items: dict[str, tuple[T, int]] = {}

    def get(self, key: str) -> T | None:
        found = self._items.get(key)
        return found[0] if found else None

    def put(self, key: str, item: T, weight: int) -> T:
        kept, room = {key: (item, weight)}, self._most_weight - weight
        for other, entry in reversed(self._items.items()):
            if other != key and (room := room - entry[1]) >= 0:
                kept[other] = entry
        self._items = dict(reversed(kept.items()))  # a dict that readers can see is never changed
        return item

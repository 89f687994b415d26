"""What a view keeps in memory for each of the studies that were looked at last."""

import contextlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

T = TypeVar("T")


class Kept(Generic[T]):
    def __init__(self, make: Callable[[], T], most: int) -> None:
        self._make, self._most = make, most
        self._lock = threading.Lock()
        self._kept: OrderedDict[str, tuple[threading.Lock, T]] = OrderedDict()

    @contextlib.contextmanager
    def borrow(self, name: str) -> Iterator[T]:
        """A study's viewers take turns, so however many they are, they keep only one thread busy."""
        with self._lock:
            turn, kept = self._kept.setdefault(name, (threading.Lock(), self._make()))
            self._kept.move_to_end(name)
            if len(self._kept) > self._most:
                self._kept.popitem(last=False)
        with turn:
            yield kept

"""One study, the same whether the service is in this process or far away."""

from manypeaks._study.changing import Changing
from manypeaks._study.evaluating import Evaluating
from manypeaks._study.files import Files
from manypeaks._study.reading import Reading


class Study(Evaluating, Reading, Changing, Files):
    """A handle on a stored study, made by a `Client`. It holds no results, and threads may share it."""

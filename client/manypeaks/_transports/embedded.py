"""The service inside this process."""

import os
import threading
from typing import Any

import numpy as np
from google.protobuf.message import Message

from manypeaks_proto.errors import FailedPreconditionError
from manypeaks_proto.routes import BY_REQUEST
from manypeaks_server import service


class EmbeddedTransport:
    """A forked child gets a service of its own, since the parent's locks and connections are no use to it."""

    def __init__(self, database: str, *, create: bool) -> None:
        self.service = service.embedded(database, create=create)
        #: Reaches the same database from any working folder.
        self.target = str(self.service.database.file or database)
        self._maker = self._owner = os.getpid()
        self._taking_over: dict[int, threading.Lock] = {}

    def call(self, request: Message, timeout: float) -> Any:
        if (pid := os.getpid()) != self._maker:
            self._after_fork(pid, request)
        with np.errstate(all="ignore"):  # the objective may have made NumPy raise
            return self.service.call(request)

    def close(self) -> None:
        if self._owner == os.getpid():
            self.service.close()

    def fill(self, image: bytes) -> None:
        """Replace a database in memory with the one that gave this image."""
        self.service.close()
        self.service = service.embedded(self.target, create=True, image=image)

    def _after_fork(self, pid: int, request: Message) -> None:
        database = self.service.database
        if database.is_memory and not BY_REQUEST[type(request)].read_only:
            raise FailedPreconditionError(
                "this study is in the memory of another process. After a fork, changes would go to a copy "
                "and be lost; keep the study in a file, as in connect('lab.db')"
            )
        with self._taking_over.setdefault(pid, threading.Lock()):
            if self._owner != pid:
                self.service = (
                    service.Service(database)
                    if database.is_memory
                    else service.embedded(self.target, create=False)
                )
                self._owner = pid

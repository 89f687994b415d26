"""The service inside this process."""

from typing import Any

from google.protobuf.message import Message

from manypeaks_server.service import Service


class EmbeddedTransport:
    def __init__(self, database: str, *, create: bool) -> None:
        self.service = Service(database, create=create)

    def call(self, request: Message, timeout: float) -> Any:
        return self.service.call(request)

    def close(self) -> None:
        self.service.close()

"""A network that can be made to fail: a TCP relay between two loopback ports."""

import asyncio
import contextlib
import random
import socket
import struct
import threading
from dataclasses import dataclass

_RESET_ON_CLOSE = struct.pack("ii", 1, 0)


@dataclass(eq=False)
class _Link:
    ends: tuple[asyncio.StreamWriter, asyncio.StreamWriter]
    muted: bool = False

    def cut(self) -> None:
        for end in self.ends:
            with contextlib.suppress(OSError):
                end.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
            end.transport.abort()


class Relay:
    """Listens on `port`, and passes everything on to `upstream`."""

    def __init__(self, upstream: int) -> None:
        self._upstream = upstream
        self._links: list[_Link] = []
        self._marker: bytes | None = None
        self._loop = asyncio.new_event_loop()
        self._listener = self._loop.run_until_complete(asyncio.start_server(self._serve, "127.0.0.1", 0))
        self.port: int = self._listener.sockets[0].getsockname()[1]
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def cut(self, rng: random.Random) -> int:
        """Reset at least half of the connections, and return how many."""

        async def cut() -> int:
            chosen = rng.sample(self._links, rng.randint((len(self._links) + 1) // 2, len(self._links)))
            for link in chosen:
                link.cut()
            return len(chosen)

        return self._run(cut())

    def lose_replies(self, seconds: float, marker: bytes = b"") -> int:
        """Requests get through, but a reply that holds `marker` does not. Returns how many links lost one.

        Those are reset at the end, since their callers would otherwise wait for minutes.
        """

        async def lose() -> int:
            self._marker = marker
            await asyncio.sleep(seconds)
            self._marker = None
            muted = [link for link in self._links if link.muted]
            for link in muted:
                link.cut()
            return len(muted)

        return self._run(lose())

    def close(self) -> None:
        async def close() -> None:
            self._listener.close()
            for link in self._links:
                link.cut()
            await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()}, return_exceptions=True)

        self._run(close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    async def _serve(self, from_caller: asyncio.StreamReader, to_caller: asyncio.StreamWriter) -> None:
        try:
            from_server, to_server = await asyncio.open_connection("127.0.0.1", self._upstream)
        except OSError:
            to_caller.transport.abort()
            return
        link = _Link((to_caller, to_server))
        self._links.append(link)
        await asyncio.gather(
            self._pump(link, from_caller, to_server, replies=False),
            self._pump(link, from_server, to_caller, replies=True),
        )
        self._links.remove(link)

    async def _pump(
        self, link: _Link, source: asyncio.StreamReader, sink: asyncio.StreamWriter, *, replies: bool
    ) -> None:
        with contextlib.suppress(OSError):
            while data := await source.read(1 << 16):
                link.muted |= replies and self._marker is not None and self._marker in data
                if not (replies and link.muted):
                    sink.write(data)
                    await sink.drain()
        for end in link.ends:
            end.close()

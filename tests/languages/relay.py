"""A faulty network between a worker and its server."""

import contextlib
import select
import socket
import socketserver
import threading


@contextlib.contextmanager
def losing_replies(address, instead):
    """Another address for the server.

    Whenever the server sends anything, `instead()` may give bytes to deliver in its place, and then the line
    is cut.
    """
    front, _, port = address.rpartition(":")

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", int(port))) as server:
                other_end = {self.request: server, server: self.request}
                while True:
                    source = select.select(other_end, [], [])[0][0]
                    data = source.recv(65536)
                    if not data:
                        return
                    if source is server and (last_words := instead()) is not None:
                        self.request.sendall(last_words)
                        return
                    other_end[source].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"{front}:{relay.server_address[1]}"
        finally:
            relay.shutdown()

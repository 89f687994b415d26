"""An HTTP connection on which a test decides every byte, and where the packets are cut."""

import http.client
import socket
import time
from urllib.parse import urlsplit

from tests.support.http import Reply


def request(verb, target, headers=(), body=None):
    length = [] if body is None else [f"Content-Length: {len(body)}"]
    lines = [f"{verb} {target} HTTP/1.1", "Host: localhost", *headers, *length, "", ""]
    return "\r\n".join(lines).encode() + (body or b"")


def chunked(pieces, extension=b"", trailer=b""):
    chunks = b"".join(b"%x%b\r\n%b\r\n" % (len(piece), extension, piece) for piece in pieces)
    return chunks + b"0\r\n" + trailer + b"\r\n"


class Wire:
    def __init__(self, url):
        address = urlsplit(url)
        self._socket = socket.create_connection((address.hostname, address.port), timeout=60)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._replies = self._socket.makefile("rb")

    def send(self, first, *later):
        self._socket.sendall(first)
        for packet in later:
            time.sleep(0.003)  # so that the server most likely reads it by itself
            self._socket.sendall(packet)

    def reply(self):
        status = int(self._replies.readline().split()[1])
        headers = http.client.parse_headers(self._replies)
        return Reply(status, headers, self._replies.read(int(headers.get("content-length", 0))))

    def is_closed(self):
        return self._replies.read(1) == b""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._replies.close()
        self._socket.close()

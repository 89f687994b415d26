"""HTTP calls with nothing of our client in between, so that a test decides every header and byte."""

import contextlib
import http.client
import json
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from prometheus_client.parser import text_string_to_metric_families


class Reply(NamedTuple):
    status: int
    headers: Any
    content: bytes

    @property
    def json(self):
        return json.loads(self.content)

    @property
    def error(self):
        return self.json["error"]["message"]


def fetch(url, verb="GET", body=None, headers=None, token=None, timeout=120):
    """A `body` that is a dict is sent as JSON."""
    parts = urlsplit(url)
    headers = (headers or {}) | ({"Authorization": f"Bearer {token}"} if token else {})
    with contextlib.closing(http.client.HTTPConnection(parts.netloc, timeout=timeout)) as connection:
        path = parts.path + (f"?{parts.query}" if parts.query else "")
        connection.request(verb, path, json.dumps(body) if isinstance(body, dict) else body, headers)
        response = connection.getresponse()
        return Reply(response.status, response.headers, response.read())


def metric(server_url, name, token=None, **labels):
    """The sum of the samples that have these labels."""
    text = fetch(f"{server_url}/metrics", token=token).content.decode()
    return sum(
        sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
        if sample.name == name and labels.items() <= sample.labels.items()
    )

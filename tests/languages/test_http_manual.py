"""docs/http.md is true."""

import json
import os
import re
import subprocess
import sysconfig

from manypeaks_proto import errors
from manypeaks_proto.routes import ROUTES
from tests.support.processes import ROOT, environment
from tests.support.programs import need
from tests.test_manual import examples

PAGE = ROOT / "docs/http.md"


def test_each_command_prints_what_the_page_shows(server, tmp_path):
    need("curl")
    need("jq")
    blocks = examples(PAGE)
    commands, outputs = blocks[::2], blocks[1::2]
    assert {language for language, _ in commands} == {"sh"}
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    done = subprocess.run(
        ["sh", "-ec", "echo ---\n".join(text for _, text in commands)],
        cwd=tmp_path,
        env=environment(PATH=path, MANYPEAKS_SERVER=server.http, no_proxy="*"),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")

    def gist(text):
        """Without the layout, and without the points, which are the algorithm's own business."""
        return re.sub(r'\s|(?<="x":)[-\d.e]+', "", text)

    assert [gist(text) for text in done.stdout.split("---\n")] == [gist(text) for _, text in outputs]


def test_every_route_and_error_is_listed():
    text = PAGE.read_text()
    listed = re.findall(r"^\| `([A-Z]+) (/\S+)` \| `(\w+)`", text, re.MULTILINE)
    assert sorted(listed) == sorted((route.verb, route.path, route.name) for route in ROUTES.values())
    statuses = re.findall(r"^\| \d+ \| `(\w+)`", text, re.MULTILINE)
    kinds = [kind for kind in errors.ManypeaksError.__subclasses__() if kind.__module__ == errors.__name__]
    assert sorted(statuses) == sorted(kind.status for kind in kinds)


def test_always_200_moves_the_status_of_a_refusal_into_its_body(guarded):
    def ask(query):
        command = [need("curl"), "-s", "--noproxy", "*", "-w", "%{http_code}", "-d", ""]
        printed = subprocess.check_output([*command, f"{guarded.http}/v1/studies/any/ask{query}"])
        return int(printed[-3:]), json.loads(printed[:-3])["error"]["code"]

    assert (ask(""), ask("?always_200")) == ((401, 401), (200, 401))

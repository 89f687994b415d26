"""What guards the routes for sheets, study files and settings."""

import io
import os
import socket
import zipfile
from urllib.parse import urlencode, urlsplit

import openpyxl
import pytest

import manypeaks
from manypeaks_files.folders import Upload
from manypeaks_proto.errors import TooLargeError
from manypeaks_server.dashboard.lab import apart, routes, study_files
from tests.support.http import fetch

STUDY = 'name = "s"\nbudget = 5\n{top}\n[parameters]\nx = [0, 9]\n{rest}'


def send(server, name, content, **query):
    return fetch(f"{server.http}/dashboard/studies/{name}/import?{urlencode(query)}", "POST", content)


def workbook(**worksheets):
    book, stream = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, value in worksheets.items():
        sheet = book.create_sheet(title)
        sheet.append(["x0", "value"])
        sheet.append([0.5, value])
    book.save(stream)
    return stream.getvalue()


def test_worksheets_are_offered(server, remote, name):
    remote.create_study(name, [(0, 1)], 1)
    content = workbook(May=1, June=2)
    asked = send(server, name, content).json
    assert (asked["asks"], asked["worksheets"]) == (["sheet"], ["May", "June"])
    assert send(server, name, content, sheet="June").json["rows"][0]["value"] == 2


def test_a_workbook_may_not_unpack_without_limit(server, remote, name):
    remote.create_study(name, [(0, 1)], 1)
    stream = io.BytesIO(workbook(May=1))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 20_000_000)
    assert "unpacks to far more" in send(server, name, stream.getvalue()).json["faults"][0]


@pytest.mark.parametrize(("limit", "words"), [("MOST_MEMORY_MIB", "memory"), ("MOST_SECONDS", "seconds")])
def test_a_reading_that_takes_too_much_is_stopped(monkeypatch, limit, words):
    monkeypatch.setattr(apart, limit, 0)
    with pytest.raises(TooLargeError, match=words):
        apart.run(study_files.read, None, [Upload("s.toml", b"# padding\n" * 3_000_000)], "", "")


def test_a_body_that_is_too_large_or_cut_short_is_not_imported(server, remote, name):
    study = remote.create_study(name, [(0, 1)], 1)
    url = f"{server.http}/dashboard/studies/{name}/import"
    declared = {"Content-Length": str(routes.UPLOAD_BYTES + 1)}  # and never sent
    assert "larger than 32 MiB" in fetch(url, "POST", headers=declared).error
    content = b"x0,value\n0.5,1"
    digest = send(server, name, content).json["digest"]
    head = f"POST {urlsplit(url).path}?confirm={digest} HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n"
    with socket.create_connection(("127.0.0.1", urlsplit(url).port)) as connection:
        connection.sendall(head.encode() + b"%x\r\n%b\r\nbroken\r\n" % (len(content), content))
        assert connection.recv(100).startswith(b"HTTP/1.1 400")
    assert study.status().completed == 0


def test_a_download_has_no_name_in_its_headers(server, remote, name):
    remote.create_study(f'{name}";x=.html', [(0, 1)], 1).ask()
    reply = fetch(f"{server.http}/dashboard/studies/{name}%22%3Bx=.html/sheet?format=csv")
    assert (reply.status, reply.headers["content-disposition"]) == (200, "attachment")
    assert name not in str(reply.headers)


def read(text, **others):
    files = [Upload(name, each.encode()) for name, each in ({"s.toml": text} | others).items()]
    with manypeaks.connect(":memory:") as client:
        return study_files.read(client._connection.call, files, "", "once")


@pytest.mark.parametrize(
    ("top", "rest"),
    [
        ("candidates = '{}'", ""),
        ("start = {{ file = '{}' }}", ""),
        ("", "c = {{ choices = ['a', 'b'], descriptors = '{}' }}"),
        ("", "[outputs]\ny = {{ target = '{}' }}"),
        ("", "[outputs]\ny = {{ target = 1, sigma = {{ file = '{}' }} }}"),
    ],
)
def test_no_path_in_a_study_file_is_opened(tmp_path, monkeypatch, top, rest):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.csv").write_text("x\n1\n2\n")
    for path in (tmp_path / "kept.csv", "kept.csv", f"../{tmp_path.name}/kept.csv"):
        reply = read(STUDY.format(top=top.format(path), rest=rest.format(path)))
        assert (reply["missing"], "created" in reply) == (["kept.csv"], False)


def test_whatever_is_for_a_worker_is_ignored_and_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.py").write_text("open('imported', 'w')")
    rest = "[outputs]\ny = { target = 'y.csv', file = '../out' }\n[objective]\nfunction = 'model.py:f'"
    reply = read(STUDY.format(top="db = 'other.db'\nstop_at = 1", rest=rest), **{"y.csv": "y\n1\n2\n"})
    assert reply["ignored"] == ("[objective]", "db", "stop_at", "outputs.y.file")
    assert (reply["created"], reply["study"]["outputs"]["y"]["target"]) == ("s", [1, 2])
    assert os.listdir() == ["model.py"]


@pytest.mark.parametrize(
    ("top", "rest", "fault"),
    [
        ("start = 'a/x.csv'\ncandidates = 'b/x.csv'", "", "have the same name"),
        ("", "[objective]\ncommand = ['a']\nnoisy = true", "noisy must come before"),
        ("candidates = 'x.csv'", "", "x.csv: row 4"),
    ],
)
def test_a_study_file_is_not_misread(top, rest, fault):
    assert fault in read(STUDY.format(top=top, rest=rest), **{"x.csv": "x\n1\n\n70\n"})["fault"]


@pytest.mark.parametrize(
    ("content", "control", "words"),
    [
        ("x,value,note\n1,2,café\n".encode("cp1252"), "encoding", "choose the encoding below"),
        (b"x,value\n5,82%\n", "percent", "To keep that scale, choose “number” below"),
    ],
)
def test_remedies_are_in_the_pages_words(server, remote, name, content, control, words):
    remote.create_study(name, {"x": (0, 9)}, 1).tell(params={"x": 5}, value=82)
    reply = send(server, name, content, **{"percent.value": "fraction"}).json
    [said] = reply["faults"] or reply["warnings"]
    assert (reply["asks"], words in said, "--" in said) == ([control], True, False)

"""A database's password never shows, however its URL is mistyped."""

import traceback

import pytest

import manypeaks
from manypeaks_server.service import back_up
from tests.support.databases import execute
from tests.support.http import fetch
from tests.support.processes import Server, free_port, run

SECRET = "hunter2"


@pytest.mark.parametrize(
    "pattern",
    [
        "postgresql://u:{secret}@{host}/db",
        "postgres://u:{secret}%40x@{host}/db",
        "postgresql+psycopg2://u:{secret}@{host}/db",
        "postgresql://u@{host}/db?password={secret}",
        "postgresql://u@{host}/db?sslpassword={secret}&password=x",
        "postgresql://u@{host}/db?Password={secret}",
        "postgresql://u@{host}/db?pwd={secret}",
        "postgresql://u:{secret}@{host}/db?sslmode=perhaps",
        "postgresql://u:x@{secret}@{host}/db",
        "postgresql://u:x@{host}/{secret}@{host}/db",  # an @ and then a / in the password
        "postgresql://u:x@{host}?{secret}=1@{host}/db",
        "postgresql://u:{secret}/x@{host}/db",
        "postgresql://u:{secret}/db",
        "postgresql://u:{secret}@/db?host=127.0.0.1&port=x",
        "postgresql://u:{secret}@127.0.0.1:port/db",
        "postgresql:/u:{secret}@{host}/db",
        " postgresql://u:{secret}@{host}/db",
        "mysql://u:{secret}@{host}/db",
        "sqlite://u:{secret}@{host}/db",
        "u:{secret}@{host}/db",
        "host=127.0.0.1 password={secret}",
        "grpc://u:{secret}@{host}",
        "http://u:{secret}@{host}",
    ],
)
def test_no_error_holds_it(pattern, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    target = pattern.format(secret=SECRET, host=f"127.0.0.1:{free_port()}")
    with pytest.raises(manypeaks.ManypeaksError) as caught:
        manypeaks.connect(target)
    assert SECRET not in "".join(traceback.format_exception(caught.value)) + caplog.text
    assert not list(tmp_path.iterdir())


def test_no_log_reply_or_command_holds_it(postgres, tmp_path):
    plain = postgres.new_database()
    url, database = plain.replace("test@", f"test:{SECRET}@"), plain.rpartition("/")[2]
    (tmp_path / "s.toml").write_text('name = "s"\nbudget = 1\n[parameters]\nx = {low = 0, high = 1}\n')
    done = run("create", tmp_path / "s.toml", "--db", url)
    with pytest.raises(manypeaks.FailedPreconditionError, match="pg_dump") as caught:
        back_up(url, tmp_path / "copy.db", overwrite=False)
    shown = done.stdout + done.stderr + str(caught.value)
    with Server(url) as server:
        execute(postgres.url("postgres"), f"DROP DATABASE {database} WITH (FORCE)")
        replies = [fetch(server.http + path) for path in ("/v1/studies", "/healthz", "/metrics")]
        assert [reply.status for reply in replies] == [503, 503, 200]
        assert "does not exist" in replies[0].error
        assert database not in replies[1].error  # which needs no token
        assert b"manypeaks_database_up 0.0" in replies[2].content
        shown += server.log + "".join(reply.content.decode() for reply in replies)
    assert "test:***@" in shown
    assert SECRET not in shown

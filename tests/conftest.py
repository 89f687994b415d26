"""Real databases and real servers for the tests."""

import contextlib
import itertools
import os

# Before NumPy loads: the matrices are small, and the tests already run in parallel.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest

import manypeaks
from tests.access.serving import in_process
from tests.support import scripted as scripting
from tests.support.objectives import HIMMELBLAU_BOX
from tests.support.postgres import Postgres, find_programs
from tests.support.processes import Server
from tests.support.programs import missing

for _name in [name for name in os.environ if name.startswith("MANYPEAKS_")]:
    del os.environ[_name]  # a developer's own server or database is never the tests' business

_study_numbers = itertools.count()


@pytest.fixture(scope="session")
def postgres():
    if not find_programs():
        missing("needs PostgreSQL's initdb and pg_ctl (Debian package postgresql)")
    with contextlib.closing(Postgres()) as cluster:
        yield cluster


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, tmp_path):
    """What to give as `db` for an empty database of each kind."""
    return (
        str(tmp_path / "test.db")
        if request.param == "sqlite"
        else request.getfixturevalue("postgres").new_database()
    )


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server on SQLite, shared by every test that only adds studies of its own to it."""
    with Server(tmp_path_factory.mktemp("server") / "shared.db") as running:
        yield running


@pytest.fixture(scope="session")
def postgres_server(postgres):
    with Server(postgres.new_database()) as running:
        yield running


@pytest.fixture(
    params=[f"{way}-{store}" for store in ("sqlite", "postgres") for way in ("embedded", "grpc", "http")]
)
def client(request):
    """A client of each transport over each database."""
    way, store = request.param.split("-")
    running = request.getfixturevalue("server" if store == "sqlite" else "postgres_server")
    with manypeaks.connect(running.database if way == "embedded" else getattr(running, way)) as connected:
        yield connected


@pytest.fixture
def scripted(monkeypatch):
    """The class of the algorithm "scripted", which only services in this process have."""
    return scripting.register(monkeypatch)


@pytest.fixture
def scripted_server(scripted):
    with in_process() as running:
        yield running


@pytest.fixture(params=["embedded", "grpc", "http"])
def scripted_client(request, scripted):
    """A client of each transport, on an empty database."""
    embedded = request.param == "embedded"
    target = (
        ":memory:"
        if embedded
        else getattr(request.getfixturevalue("scripted_server"), f"{request.param}_url")
    )
    with manypeaks.connect(target) as connected:
        yield connected


@pytest.fixture
def name():
    """A study name that no other test uses."""
    return f"study-{next(_study_numbers)}"


@pytest.fixture
def new_study(client, name):
    """Makes a seeded study on `client`, by default over Himmelblau's box."""

    def create(parameters=HIMMELBLAU_BOX, budget=100, **settings):
        return client.create_study(name, parameters, budget, **{"seed": 1} | settings)

    return create

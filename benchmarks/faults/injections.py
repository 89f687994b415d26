"""The faults. Each is undone before it returns, and says whether it really hit anything."""

import contextlib
import random
import time
from collections.abc import Callable
from typing import NamedTuple

import psutil

from benchmarks.faults.cluster import Cluster
from tests.support.databases import execute
from tests.support.disks import capped_files
from tests.support.processes import suspended


class Fault(NamedTuple):
    name: str
    inject: Callable[[Cluster, random.Random], object]
    weight: int


def kill_worker(cluster: Cluster, rng: random.Random) -> bool:
    cluster.replace_worker(rng.randrange(len(cluster.workers)))
    return True


def kill_embedded_worker(cluster: Cluster, rng: random.Random) -> bool:
    cluster.replace_worker(rng.choice(cluster.numbers_of("database")))
    return True


def fork_worker(cluster: Cluster, rng: random.Random) -> bool:
    cluster.order([_forkable(cluster, rng)], "fork")
    return True


def fork_and_kill_worker(cluster: Cluster, rng: random.Random) -> bool:
    number = _forkable(cluster, rng)
    cluster.order([number], "fork")
    time.sleep(rng.uniform(0, cluster.load.evaluation_seconds / 2))
    cluster.replace_worker(number)
    return True


def _forkable(cluster: Cluster, rng: random.Random) -> int:
    ways = rng.choice([["database"], ["database"], ["http", "nginx", "tinyproxy"]])
    return rng.choice(cluster.numbers_of(*ways, pooled=False))


def crash_pool(cluster: Cluster, rng: random.Random) -> bool:
    with contextlib.suppress(IndexError, psutil.NoSuchProcess):
        rng.choice(cluster.children_of(rng.choice(cluster.numbers_of(pooled=True)))).kill()
        return True
    return False


def copy_folder(cluster: Cluster, rng: random.Random) -> bool:
    """Every worker that has the file open drops its POSIX locks again and again, while all go on writing."""
    cluster.order(cluster.numbers_of("database"), "copy")
    _visit(cluster, rng)
    return True


def copy_folder_with_no_server(cluster: Cluster, rng: random.Random) -> bool:
    """So no process has a POSIX lock left, and a visitor would take itself for the file's last user."""
    [server] = cluster.servers
    server.kill()
    copy_folder(cluster, rng)
    kill_embedded_worker(cluster, rng)
    server.start()
    return True


def _visit(cluster: Cluster, rng: random.Random) -> None:
    for _ in range(5):
        execute(cluster.database, "SELECT count(*) FROM manypeaks_studies")
        time.sleep(rng.uniform(0, cluster.load.evaluation_seconds / 2))


def kill_proxy(cluster: Cluster, rng: random.Random) -> bool:
    proxy = rng.choice(cluster.proxies)
    proxy.kill()
    time.sleep(rng.uniform(0, 2) * cluster.load.evaluation_seconds)
    proxy.start_again()
    return True


def kill_server(cluster: Cluster, rng: random.Random) -> bool:
    server = rng.choice(cluster.servers)
    server.kill()
    time.sleep(rng.uniform(0, 2) * cluster.load.evaluation_seconds)
    server.start()
    return True


def suspend_server(cluster: Cluster, rng: random.Random) -> bool:
    return _stall(cluster, rng, suspended(rng.choice(cluster.servers).process.pid))


def suspend_postgres(cluster: Cluster, rng: random.Random) -> bool:
    return _stall(cluster, rng, suspended(cluster.postgres.pid))


def _stall(cluster: Cluster, rng: random.Random, fault: contextlib.AbstractContextManager) -> bool:
    """Nothing fails, but for about the length of a lease nothing is answered."""
    with fault:
        time.sleep(rng.uniform(0.3, 1.5) * cluster.load.lease_seconds)
    return True


def cut_workers(cluster: Cluster, rng: random.Random) -> int:
    return rng.choice(cluster.service_relays).cut(rng)


def lose_replies(cluster: Cluster, rng: random.Random) -> int:
    return rng.choice(cluster.service_relays).lose_replies(rng.uniform(0.2, 0.8))


def fill_disk(cluster: Cluster, rng: random.Random) -> bool:
    """A write stops part of the way, at a random byte of the write-ahead log."""
    return _outage(cluster, rng, capped_files(cluster.servers[0].process.pid, rng.randrange(20_000, 200_000)))


def refuse_writes(cluster: Cluster, rng: random.Random) -> bool:
    return _outage(cluster, rng, capped_files(cluster.servers[0].process.pid, 0))


def kill_server_on_full_disk(cluster: Cluster, rng: random.Random) -> bool:
    """So that the next server finds a torn write."""
    [server] = cluster.servers
    with (
        contextlib.suppress(ProcessLookupError),
        capped_files(server.process.pid, rng.randrange(20_000, 200_000)),
    ):
        time.sleep(rng.uniform(0.3, 0.8))
        server.kill()
    server.start()
    return True


def crash_postgres(cluster: Cluster, rng: random.Random) -> bool:
    cluster.postgres.stop()
    time.sleep(rng.uniform(0, 1))
    cluster.postgres.start()
    return True


def cut_database(cluster: Cluster, rng: random.Random) -> int:
    return rng.choice(cluster.database_relays).cut(rng)


def lose_commit_replies(cluster: Cluster, rng: random.Random) -> int:
    """The server cannot know whether its transaction went through."""
    return rng.choice(cluster.database_relays).lose_replies(rng.uniform(0.2, 0.8), b"COMMIT\0")


def make_postgres_read_only(cluster: Cluster, rng: random.Random) -> bool:
    """As hosted databases do when their disk is full."""

    def set_read_only(setting: str) -> None:
        execute(cluster.database, f"ALTER SYSTEM SET default_transaction_read_only = {setting}")
        execute(cluster.database, "SELECT pg_reload_conf()")

    @contextlib.contextmanager
    def read_only():
        set_read_only("on")
        try:
            yield
        finally:
            set_read_only("off")

    return _outage(cluster, rng, read_only())


def _outage(cluster: Cluster, rng: random.Random, fault: contextlib.AbstractContextManager) -> bool:
    before = cluster.refusals()
    with fault:
        time.sleep(rng.uniform(0.3, 1.2))
    return cluster.refusals() > before


_EVERYWHERE = [
    Fault("SIGKILL of a worker", kill_worker, 3),
    Fault("SIGKILL of a worker that has the database open", kill_embedded_worker, 2),
    Fault("a worker forks", fork_worker, 3),
    Fault("a worker forks, and is killed", fork_and_kill_worker, 2),
    Fault("SIGKILL of a pool's process", crash_pool, 3),
    Fault("SIGKILL of a proxy", kill_proxy, 2),
    Fault("SIGKILL of a server", kill_server, 3),
    Fault("connections to workers reset", cut_workers, 3),
    Fault("replies to workers lost", lose_replies, 3),
    Fault("SIGSTOP of a server", suspend_server, 1),
]
ON_SQLITE = [
    *_EVERYWHERE,
    Fault("the folder is copied", copy_folder, 3),
    Fault("the folder is copied with no server up", copy_folder_with_no_server, 2),
    Fault("disk full", fill_disk, 3),
    Fault("disk takes no write", refuse_writes, 2),
    Fault("SIGKILL of a server on a full disk", kill_server_on_full_disk, 1),
]
ON_POSTGRES = [
    *_EVERYWHERE,
    Fault("PostgreSQL crashed and restarted", crash_postgres, 1),
    Fault("connections to PostgreSQL reset", cut_database, 1),
    Fault("PostgreSQL's reply to COMMIT lost", lose_commit_replies, 2),
    Fault("SIGSTOP of PostgreSQL", suspend_postgres, 1),
    Fault("PostgreSQL read-only", make_postgres_read_only, 1),
]

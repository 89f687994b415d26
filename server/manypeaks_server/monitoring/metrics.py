"""The server's Prometheus metrics."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sized

import prometheus_client as prometheus
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from manypeaks_server.monitoring.probe import Probe
from manypeaks_storage.database import Database
from manypeaks_storage.errors import UnreachableError, UnusableError
from manypeaks_storage.rows import STATES

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_MOST_STUDIES = 10_000
_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2, 10, 60)


class Metrics:
    def __init__(self, database: Database, probe: Probe, cache: Sized, rebuilds: Callable[[], int]) -> None:
        self._database, self._probe, self._cache, self._rebuilds = database, probe, cache, rebuilds
        self._registry = registry = prometheus.CollectorRegistry()
        calls = prometheus.Counter(
            "manypeaks_calls", "Calls answered.", ["call", "transport", "status"], registry=registry
        )
        seconds = prometheus.Histogram(
            "manypeaks_call_seconds",
            "Time to answer, long polls included.",
            ["call"],
            buckets=_SECONDS,
            registry=registry,
        )
        self._calls, self._seconds = functools.cache(calls.labels), functools.cache(seconds.labels)
        prometheus.ProcessCollector(registry=registry)
        registry.register(self)

    def record(self, call: str, transport: str, status: str, seconds: float) -> None:
        self._calls(call, transport, status).inc()
        self._seconds(call).observe(seconds)

    def render(self) -> bytes:
        return prometheus.generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        trials = GaugeMetricFamily("manypeaks_trials", "Trials by state.", labels=["study", "state"])
        budget = GaugeMetricFamily("manypeaks_budget", "The budget of each study.", labels=["study"])
        changed = GaugeMetricFamily(
            "manypeaks_study_changed_seconds", "When it last changed.", labels=["study"]
        )
        reachable = False
        if not self._probe.fault():  # or the query might hang
            with (
                contextlib.suppress(UnreachableError, UnusableError),
                self._database.read_studies(after=0, limit=_MOST_STUDIES) as readings,
            ):
                for study in (reading.study for reading in readings):
                    for state in map(str.lower, STATES):
                        trials.add_metric([study.name, state], getattr(study, state))
                    budget.add_metric([study.name], study.budget)
                    changed.add_metric([study.name], study.updated_at)
                reachable = True
        yield from (trials, budget, changed)
        yield GaugeMetricFamily("manypeaks_database_up", "Whether the database answers.", value=reachable)
        yield GaugeMetricFamily(
            "manypeaks_cached_studies", "Searches held in memory.", value=len(self._cache)
        )
        yield CounterMetricFamily(
            "manypeaks_rebuilds", "Searches rebuilt from their trials.", value=self._rebuilds()
        )

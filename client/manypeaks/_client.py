"""`connect`, and the client that it returns."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from manypeaks import _records, _requests
from manypeaks._connection import Connection, Target
from manypeaks._study import Study
from manypeaks_files.space import resolving
from manypeaks_proto.v1 import service_pb2 as pb


def connect(
    target: Target = "manypeaks.db",
    *,
    token: str | None = None,
    ca_file: str | os.PathLike[str] | None = None,
    retry_seconds: float | None = None,
) -> "Client":
    """Open a database, or reach a server.

    Args:
        target: a SQLite file, ":memory:" or a postgresql:// URL, to run the service in this process; or a
            grpc://, grpcs://, http:// or https:// address. Give a list of addresses (or commas between them)
            for servers that share a database, and a call that fails on one goes to the next.
        token: the server's bearer token. The default is MANYPEAKS_TOKEN.
        ca_file: PEM certificates to trust in place of the system's. The default is MANYPEAKS_CA_FILE.
        retry_seconds: how long a call keeps trying before it raises `UnavailableError`. The default is 60,
            or 2 until the server has answered once. `Study.work` never gives up.
    """
    return Client(Connection(target, token, ca_file, retry_seconds))


class Client:
    """The studies of one database. Made by `connect`, and safe to share between threads."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def create_study(
        self,
        name: str,
        parameters: _requests.Parameters,
        budget: int | None = None,
        *,
        maximize: bool | None = None,
        algorithm: str | None = None,
        options: Mapping[str, Any] | None = None,
        seed: int | None = None,
        noisy: bool | None = None,
        within: float | None = None,
        tolerance: float | None = None,
        stop_when_settled: bool | None = None,
        metadata: Mapping[str, str] | None = None,
        exist_ok: bool = False,
        outputs: _requests.Outputs | None = None,
        rules: Iterable[str] | None = None,
        start: _requests.Table | None = None,
        candidates: _requests.Table | None = None,
    ) -> Study:
        """Create a study.

        Args:
            parameters: by name, a pair of bounds or a dict with the keys low, high, log, integer, step and
                periodic, or choices and descriptors, or levels, or fixed; and any of when and unit. A list of
                them is named x0, x1, ...
            budget: the most evaluations to ask for.
            seed: drawn at random, and stored, if it is not given.
            noisy: the same settings may give different values, so repeats are worth paying for.
            within: optima whose value is further than this from the best are of no interest.
            tolerance: a gain in value that is too small to be worth more evaluations. With several
                objectives, this and `within` are shares of each objective's span over the front: 0.05 is 5%.
            stop_when_settled: end the study, even with budget left, once more evaluations are unlikely to add
                or improve an optimum of interest.
            exist_ok: open the study if it exists. Whatever is given must then agree with it, except that a
                larger budget extends it.
            outputs: by name, what each evaluation gives and what is wanted of it: a dict with some of the
                keys target, sigma, goal, at_least, at_most, unit, axis and at. Each goal is an objective, and
                all targets together are one. There may be four, and the first is the value.
            rules: what every trial must satisfy, such as "water + oil == 1" or "inner <= outer - 0.5".
            start: settings to hand out first, as for `Study.enqueue`. A study that exists takes only
                those that no earlier call gave it.
            candidates: hand out only rows of this table: a file, a data frame, a list of dicts or a dict of
                columns. Its further columns come back in each trial's `metadata`.
        """
        space = {"parameters": _requests.parameter_list(parameters), "start": start, "candidates": candidates}
        resolved = resolving.resolved(space, Path())
        request = _requests.build(
            pb.CreateStudyRequest,
            name=name,
            budget=budget,
            maximize=maximize,
            algorithm=algorithm,
            options=options,
            seed=seed,
            noisy=noisy,
            within=within,
            tolerance=tolerance,
            stop_when_settled=stop_when_settled,
            metadata=metadata,
            exist_ok=exist_ok,
            outputs=outputs,
            rules=_requests.listed(rules),
            request_id=_requests.new_id(),
            **resolved.fields,
        )
        with resolved.naming_rows():
            return Study(self._connection, self._connection.call(request).study)

    def study(self, name: str) -> Study:
        """Open a study. Raises `NotFoundError` if there is none of that name."""
        request = _requests.build(pb.GetStudyRequest, study=name, skip_settled=True)
        return Study(self._connection, self._connection.call(request).study)

    def studies(self) -> list[Study]:
        """Every study, oldest first."""
        return [
            Study(self._connection, each) for each in self._connection.whole(pb.ListStudiesRequest()).studies
        ]

    def delete_study(self, name: str) -> None:
        """Delete a study and all its trials for good."""
        self._connection.call(_requests.build(pb.DeleteStudyRequest, study=name))

    def algorithms(self) -> list[_records.Algorithm]:
        """The algorithms and their options, the default first."""
        return [
            _records.algorithm(each) for each in self._connection.call(pb.ListAlgorithmsRequest()).algorithms
        ]

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

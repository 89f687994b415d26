"""`connect`, and the client that it returns."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from manypeaks import _records, _replies, _requests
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
            name: unique in its database.
            parameters: a dict that gives each parameter's name a pair of bounds, or a dict of keys. A numeric
                parameter has `low` and `high`, and may have `log`, `integer`, `step` and `periodic`. Others
                have `choices` (perhaps with `descriptors`), `levels` or `fixed`. Any may have `when` and
                `unit`. If you give a list, the parameters are named x0, x1 and so on.
            budget: the maximum number of trials.
            maximize: look for high values. The default is to look for low values.
            algorithm: a name from `Client.algorithms`. The default is "auto".
            options: the algorithm's options, by name.
            seed: the same seed and the same calls give the same trials. By default it is drawn at random.
            noisy: the same point can give different values.
            within: only optima this close to the best value are of interest.
            tolerance: an improvement that is too small to be worth more evaluations. With several objectives,
                this and `within` are fractions of each objective's span on the front: 0.05 is 5%.
            stop_when_settled: end the study early, when more evaluations are unlikely to add or improve an
                optimum of interest.
            metadata: your own notes, as text.
            exist_ok: open the study if it exists. Whatever you give must then agree with it, except that a
                larger budget extends it.
            outputs: the named results of an evaluation. Each has a dict with some of the keys `target`,
                `sigma`, `goal`, `at_least`, `at_most`, `unit`, `axis` and `at`. Each goal is one objective,
                and all the targets together are one more. There may be four, and the first is the value.
            rules: what every trial must satisfy, such as "water + oil == 1" or "inner <= outer - 0.5".
            start: points to hand out first, as for `Study.enqueue`. If the study exists, only those that no
                earlier call gave are added.
            candidates: hand out only rows of this table. It is a file, a data frame, a list of dicts or a
                dict of columns. Columns that are not parameters come back in each trial's `metadata`.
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
        """Permanently delete a study and all its trials."""
        self._connection.call(_requests.build(pb.DeleteStudyRequest, study=name))

    def algorithms(self) -> list[_records.Algorithm]:
        """The algorithms and their options, the default first."""
        return [
            _replies.algorithm(each) for each in self._connection.call(pb.ListAlgorithmsRequest()).algorithms
        ]

    def close(self) -> None:
        """Close the connection. Leaving a `with` block does this too."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

"""The errors of the contract: one class for each gRPC code in use, the same on every transport."""

from collections.abc import Iterable
from typing import ClassVar

from manypeaks_proto.v1 import service_pb2


class ManypeaksError(Exception):
    """A call was refused. The message names the cause and the remedy.

    For a tell, `results` holds the positions of the results at fault and `trials` the ids that they name.
    """

    status: ClassVar[str] = "UNKNOWN"
    http_status: ClassVar[int] = 500

    def __init__(self, message: object, *, results: Iterable[int] = (), trials: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.results = tuple(results)
        self.trials = tuple(trials)


class InvalidArgumentError(ManypeaksError, ValueError):
    """The request is wrong in itself."""

    status, http_status = "INVALID_ARGUMENT", 400


class FailedPreconditionError(ManypeaksError):
    """The request does not fit the state of the trial, study or database."""

    status, http_status = "FAILED_PRECONDITION", 400


class UnauthenticatedError(ManypeaksError):
    """The token is missing or wrong."""

    status, http_status = "UNAUTHENTICATED", 401


class PermissionDeniedError(ManypeaksError):
    """The token is read-only, or the request came from a web page of another site."""

    status, http_status = "PERMISSION_DENIED", 403


class NotFoundError(ManypeaksError, LookupError):
    """There is no such study or trial."""

    status, http_status = "NOT_FOUND", 404


class AlreadyExistsError(ManypeaksError):
    """A study of that name exists, or exists with another definition."""

    status, http_status = "ALREADY_EXISTS", 409


class ConflictError(ManypeaksError):
    """A trial already has a different result."""

    status, http_status = "ABORTED", 409


class TooLargeError(ManypeaksError):
    """The request has more bytes than the server accepts."""

    status, http_status = "RESOURCE_EXHAUSTED", 413


class InternalError(ManypeaksError):
    """A fault in manypeaks itself. The server's log has the details."""

    status, http_status = "INTERNAL", 500


class UnimplementedError(ManypeaksError):
    """The server has no such call."""

    status, http_status = "UNIMPLEMENTED", 501


class UnavailableError(ManypeaksError, ConnectionError):
    """The server or its database cannot be reached or written to. The same request may be sent again."""

    status, http_status = "UNAVAILABLE", 503


_BY_STATUS = {kind.status: kind for kind in ManypeaksError.__subclasses__()}


def to_message(error: ManypeaksError) -> service_pb2.Error:
    return service_pb2.Error(
        code=error.http_status,
        status=error.status,
        message=str(error).encode(errors="replace").decode(),
        results=error.results,
        trials=error.trials,
    )


def from_message(error: service_pb2.Error) -> ManypeaksError:
    kind = _BY_STATUS.get(error.status, ManypeaksError)
    return kind(error.message, results=error.results, trials=error.trials)

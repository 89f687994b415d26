"""Find all the good solutions of an expensive black-box objective.

The names listed here, with their public attributes, are the whole Python interface, and later releases keep
them working. Everything else, in this package and the others of the distribution, is private.
"""

from manypeaks._client import Client, connect
from manypeaks._minimize import least_squares, maximize, minimize, optimize
from manypeaks._records import Algorithm, Batch, Optimum, Option, Prediction, Retraction, Star, Status, Trial
from manypeaks._result import Result
from manypeaks._study import Study
from manypeaks._worker.loop import ObjectiveError
from manypeaks_files.importing.storing import Imported
from manypeaks_proto.errors import (
    AlreadyExistsError,
    ConflictError,
    FailedPreconditionError,
    InternalError,
    InvalidArgumentError,
    ManypeaksError,
    NotFoundError,
    PermissionDeniedError,
    TooLargeError,
    UnauthenticatedError,
    UnavailableError,
    UnimplementedError,
)

__version__ = "0.1.0"

__all__ = [
    "Algorithm",
    "AlreadyExistsError",
    "Batch",
    "Client",
    "ConflictError",
    "FailedPreconditionError",
    "Imported",
    "InternalError",
    "InvalidArgumentError",
    "ManypeaksError",
    "NotFoundError",
    "ObjectiveError",
    "Optimum",
    "Option",
    "PermissionDeniedError",
    "Prediction",
    "Result",
    "Retraction",
    "Star",
    "Status",
    "Study",
    "TooLargeError",
    "Trial",
    "UnauthenticatedError",
    "UnavailableError",
    "UnimplementedError",
    "connect",
    "least_squares",
    "maximize",
    "minimize",
    "optimize",
]

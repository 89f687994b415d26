"""Saying which file or field a refusal is about."""

import contextlib
from collections.abc import Iterator

from manypeaks_proto.errors import InvalidArgumentError


@contextlib.contextmanager
def blamed(what: object) -> Iterator[None]:
    """A refusal within the block begins with `what`."""
    try:
        yield
    except InvalidArgumentError as error:
        raise InvalidArgumentError(f"{what}: {error}") from None

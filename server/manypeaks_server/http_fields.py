"""A request's message, from its path, query and body. No field is ignored, wherever it is given."""

import re
from typing import Any
from urllib.parse import parse_qsl, unquote_plus

from google.protobuf.message import Message
from starlette.requests import Request

from manypeaks_proto import json_reader, limits
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.refusals import Faults
from manypeaks_proto.routes import Route

ALWAYS_200 = "always_200"  # for MATLAB's and Octave's webwrite, which hide the body of any other status
_NEED_FIELDS = ("UpdateStudy", "Heartbeat")  # with none they would succeed, and do nothing
_COMPRESSIONS = re.compile(r"\b(gzip|deflate|compress|br|zstd)\b", re.IGNORECASE)


def decode(route: Route, request: Request, body: bytes) -> Message | Faults:
    try:
        content = _body_fields(body) if body else {}
    except InvalidArgumentError:
        _check_compression(request)
        raise
    if query := request.scope["query_string"]:
        _add_query(route, content, _form_fields(query))
    if route.name in _NEED_FIELDS and not (content or body.strip()):
        raise InvalidArgumentError(
            "the request came with no body, so it would change nothing; send its fields"
        )
    for name, segment in request.path_params.items():
        if content.setdefault(name, segment) != segment:
            raise InvalidArgumentError(
                f"{name} is given in the path as {segment[:200]!r}, and again as something else"
            )
    return json_reader.message_or_faults(route.request_type, content)


def _check_compression(request: Request) -> None:
    """Only for a body that cannot be read, since programs put all sorts of things in these headers."""
    for header in ("Content-Encoding", "Transfer-Encoding"):
        if named := _COMPRESSIONS.search(request.headers.get(header, "")):
            raise InvalidArgumentError(
                f"the body has the {header} {named[0]}, which this server does not read; send it uncompressed"
            ) from None


def _add_query(route: Route, content: dict[str, Any], query: dict[str, Any]) -> None:
    query.pop(ALWAYS_200, None)
    for name, texts in query.items():
        if name in content:
            unset = route.request_type()
            old, new = (json_reader.from_dict(type(unset), {name: each}) for each in (content[name], texts))
            if new == unset:
                continue
            if old not in (new, unset):
                raise InvalidArgumentError(f"{name} is given in the query, and in the body as something else")
        content[name] = texts


def _body_fields(body: bytes) -> dict[str, Any]:
    """The content type says little: curl and MATLAB call JSON a form unless they are told otherwise."""
    if body[:3].upper() == b"%7B":
        body = unquote_plus(body.decode("latin-1")).removesuffix("=").encode()
    elif re.match(rb"\w+=", body):
        return _form_fields(body)
    content = json_reader.parse(body)
    if content is None or content == []:
        return {}
    if not isinstance(content, dict):
        raise InvalidArgumentError("the body must be a JSON object, with its fields in braces")
    return content


def _form_fields(form: bytes) -> dict[str, Any]:
    fields: dict[str, list[str]] = {}
    try:
        pairs = parse_qsl(form.decode(), keep_blank_values=True, max_num_fields=limits.FORM_FIELDS)
    except ValueError as error:
        raise InvalidArgumentError(f"the query or form is not valid: {error}") from None
    for name, text in pairs:
        fields.setdefault(name, []).extend([text] if text else [])
    return fields

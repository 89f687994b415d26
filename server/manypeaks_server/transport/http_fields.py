"""A request's message, from its path, query and body. No field is ignored, wherever it is given."""

import binascii
import re
from typing import Any

from google.protobuf.message import Message
from starlette.requests import Request

from manypeaks_proto import json_reader, limits
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.refusals import Faults
from manypeaks_proto.routes import Route

ALWAYS_200 = "always_200"  # for MATLAB's and Octave's webwrite, which hide the body of any other status
_NEED_FIELDS = ("UpdateStudy", "Heartbeat")  # with none they would succeed, and do nothing
_COMPRESSIONS = re.compile(r"\b(gzip|deflate|compress|br|zstd)\b", re.IGNORECASE)
_ESCAPES = re.compile(rb"(?:%[0-9A-Fa-f]{2})+")
_SLICES = re.compile(rb".{1,65536}[^%]*", re.DOTALL)  # none ends inside an escape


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
        body = _unquoted(body).removesuffix("=").encode()
    elif re.match(rb"\w+=", body):
        return _form_fields(body)
    content = json_reader.parse(body)
    if content is None or content == []:
        return {}
    if not isinstance(content, dict):
        raise InvalidArgumentError("the body must be a JSON object, with its fields in braces")
    return content


def _form_fields(form: bytes) -> dict[str, Any]:
    if form.count(b"&") >= limits.FORM_FIELDS:
        raise InvalidArgumentError(
            f"the query or form has more fields than the limit of {limits.FORM_FIELDS}"
        )
    try:
        form.decode()
    except ValueError as error:
        raise InvalidArgumentError(f"the query or form is not valid: {error}") from None
    fields: dict[str, list[str]] = {}
    for pair in filter(None, form.split(b"&")):
        name, _, text = pair.partition(b"=")
        fields.setdefault(_unquoted(name), []).extend([_unquoted(text)] if text else [])
    return fields


def _unquoted(text: bytes) -> str:
    """As `urllib.parse.unquote_plus`, which can take 200 times the memory of its text."""
    slices = (match[0].replace(b"+", b" ") for match in _SLICES.finditer(text))
    return b"".join(_ESCAPES.sub(_unescaped, each) for each in slices).decode(errors="replace")


def _unescaped(escapes: re.Match[bytes]) -> bytes:
    return binascii.unhexlify(escapes[0].replace(b"%", b""))

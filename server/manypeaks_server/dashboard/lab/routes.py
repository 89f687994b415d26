"""The routes of the pages for sheets, new studies and settings. All need a token that may change a study."""

import asyncio
import functools
import itertools
import json
import re
from collections.abc import Callable
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from manypeaks_files.folders import Upload
from manypeaks_files.importing.planning import Options
from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError, TooLargeError
from manypeaks_proto.routes import ROUTES
from manypeaks_server.dashboard.lab import apart, effects, sheets, study_files
from manypeaks_server.service import Service
from manypeaks_server.transport import http_adapter, http_fields
from manypeaks_server.transport.gateway import Gateway

UPLOAD_BYTES = limits.DEFINING_REQUEST_BYTES
_STUDY = "/dashboard/studies/{study}"

_Work = Callable[[Service, Request, bytes], Any]


def routes(gateway: Gateway) -> list[Route]:
    turn = asyncio.Lock()  # one at a time bounds the memory, and those that wait hold no thread

    def admit(request: Request) -> None:
        gateway.admit("Dashboard", "http", request.headers.get("authorization", ""), read_only=False)

    def post(path: str, work: _Work) -> Route:
        async def answer(request: Request) -> Response:
            admit(request)
            body = await http_adapter.read_body(request, UPLOAD_BYTES, _too_large)
            async with turn:
                return await run_in_threadpool(
                    _reply, functools.partial(work, gateway.service, request, body)
                )

        return Route(path, answer, methods=["POST"])

    def sheet(request: Request) -> Response:
        """The page names the file, so that no text of a user's is in a header."""
        admit(request)
        trials, kind = _numbers(request, "trials"), request.query_params.get("format", "xlsx")
        content = sheets.waiting(gateway.service.call, request.path_params["study"], trials, kind)
        headers = http_adapter.HEADERS | {"content-disposition": "attachment"}
        return Response(content, headers=headers, media_type="application/octet-stream")

    return [
        Route(f"{_STUDY}/sheet", sheet),
        post(f"{_STUDY}/import", _import),
        post(f"{_STUDY}/candidates", _candidates),
        post(f"{_STUDY}/effects", _effects),
        post("/dashboard/study-file", _study_file),
    ]


def _too_large() -> TooLargeError:
    return TooLargeError(f"the upload is larger than {UPLOAD_BYTES // 2**20} MiB; split it up")


def _reply(work: Callable[[], Any]) -> Response:
    return http_adapter.json_response(json.dumps(work()).encode())


def _import(service: Service, request: Request, body: bytes) -> Any:
    query = request.query_params

    def named(prefix: str) -> dict[str, str]:
        return {key.removeprefix(prefix): text for key, text in query.items() if key.startswith(prefix)}

    encoding, decimal, sheet = (query.get(key) or None for key in ("encoding", "decimal", "sheet"))
    options = Options(named("column."), encoding, decimal, sheet, named("percent."), "correct" in query)
    return sheets.upload(service.call, request.path_params["study"], body, options, query.get("confirm", ""))


def _study_file(service: Service, request: Request, body: bytes) -> Any:
    name, request_id = (request.query_params.get(key, "") for key in ("name", "create"))
    return apart.run(study_files.read, service.call, _files(request, body), name, request_id)


def _candidates(service: Service, request: Request, body: bytes) -> Any:
    file = _files(request, body)[0]
    return apart.run(study_files.candidates, service.call, request.path_params["study"], file)


def _effects(service: Service, request: Request, body: bytes) -> Any:
    update: Any = http_fields.decode(ROUTES["UpdateStudy"], request, body)
    return effects.of_update(service, update)


def _files(request: Request, body: bytes) -> list[Upload]:
    """The body is the files end to end. The query has a `file` for each name, and their `sizes`."""
    names, sizes = request.query_params.getlist("file"), _numbers(request, "sizes") or [len(body)]
    if len(names) != len(sizes) or sum(sizes) != len(body):
        raise InvalidArgumentError("the names and sizes of the files do not match the upload")
    ends = itertools.pairwise([0, *itertools.accumulate(sizes)])
    return [Upload(name, body[start:end]) for name, (start, end) in zip(names, ends, strict=True)]


def _numbers(request: Request, key: str) -> list[int]:
    text = request.query_params.get(key, "")
    if text and not re.fullmatch(r"[0-9]{1,9}(,[0-9]{1,9})*", text):
        raise InvalidArgumentError(f"{key} must be whole numbers with commas between them")
    return [int(each) for each in text.split(",") if each]

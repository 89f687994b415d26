"""The dashboard's routes.

Its files are open to all and hold no data, since a browser cannot send a token when it follows a link.
"""

import functools
import hashlib
import threading
from collections.abc import Callable, Iterator
from importlib import resources
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Route

from manypeaks_proto.errors import PermissionDeniedError
from manypeaks_server.dashboard import downloads
from manypeaks_server.dashboard.lab import routes as lab
from manypeaks_server.dashboard.report import document
from manypeaks_server.service import Service
from manypeaks_server.transport.gateway import Gateway
from manypeaks_server.transport.http_adapter import HEADERS

_TYPES = {"html": "text/html", "js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
_FILE_HEADERS = {
    # Plotly styles its elements inline, and saves a picture by way of a blob.
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-cache",
}


def routes(gateway: Gateway) -> list[Route]:
    def access(request: Request) -> Response:
        """Tells the page whether to offer the controls that change a study."""
        token = request.headers.get("authorization", "")
        gateway.admit("Dashboard", "http", token, read_only=True)
        try:
            gateway.access.check_token(token, read_only=False)
        except PermissionDeniedError:
            return JSONResponse({"read_only": True}, headers=HEADERS)
        return JSONResponse({"read_only": False}, headers=HEADERS)

    one_download = threading.Lock()  # each keeps the server busy, and takes room on its disk

    def download(write: Callable[[Service, str], Iterator[bytes]], request: Request) -> Response:
        gateway.admit("Dashboard", "http", request.headers.get("authorization", ""), read_only=True)
        with one_download:
            content = write(gateway.service, request.query_params.get("study", ""))
        return StreamingResponse(content, headers=HEADERS, media_type="text/csv")

    def report(request: Request) -> Response:
        gateway.admit("Dashboard", "http", request.headers.get("authorization", ""), read_only=True)
        study, compare = (request.query_params.get(key, "") for key in ("study", "compare"))

        def call(kind: Any, **fields: Any) -> Any:
            return gateway.service.call(kind(study=study, **fields))

        with one_download:
            content = document.page(call, compare=compare)
        headers = HEADERS | {"content-disposition": "attachment"}  # it must not run on this site
        return Response(content, headers=headers, media_type="text/html")

    return [
        Route("/", lambda request: _file(request, "index.html")),
        Route("/dashboard/access", access),
        Route("/dashboard/trials.csv", lambda request: download(downloads.trials_csv, request)),
        Route("/dashboard/optima.csv", lambda request: download(downloads.optima_csv, request)),
        Route("/dashboard/report.html", report),
        *lab.routes(gateway),
        Route("/dashboard/{name}", lambda request: _file(request, request.path_params["name"])),
    ]


def _file(request: Request, name: str) -> Response:
    if name not in _files():
        raise HTTPException(404)
    content, tag = _files()[name]
    headers = _FILE_HEADERS | {"etag": tag}
    if tag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=_TYPES[name.rpartition(".")[2]])


@functools.cache
def _files() -> dict[str, tuple[bytes, str]]:
    """Each file's content and entity tag, by name."""
    ours = resources.files("manypeaks_server.dashboard").joinpath("static").iterdir()
    plotly = resources.files("plotly").joinpath("package_data", "plotly.min.js")
    contents = {
        file.name: file.read_bytes() for file in (*ours, plotly) if file.name.rpartition(".")[2] in _TYPES
    }
    return {name: (each, f'"{hashlib.sha256(each).hexdigest()[:20]}"') for name, each in contents.items()}

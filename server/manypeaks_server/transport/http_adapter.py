"""The service over HTTP and JSON, at the routes that the proto gives."""

import asyncio
import functools
from collections.abc import Awaitable, Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from google.protobuf.message import Message
from starlette.applications import Starlette
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route as PathRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from manypeaks_proto import errors, json_writer
from manypeaks_proto.routes import ROUTES, Route
from manypeaks_server.monitoring import metrics
from manypeaks_server.transport import http_fields, openapi
from manypeaks_server.transport.gateway import THREADS, Gateway
from manypeaks_server.transport.http_connection import REFUSAL

HEADERS = {"cache-control": "no-store", "x-content-type-options": "nosniff"}


def application(gateway: Gateway, pages: Iterable[PathRoute]) -> Starlette:
    """`pages` are served beside the API, behind the same checks of the site."""
    adapter = _Adapter(gateway)
    by_path: dict[str, dict[str, Route]] = {}
    # The busiest routes are matched first.
    for route in sorted(ROUTES.values(), key=lambda route: route.name not in ("Ask", "Tell")):
        by_path.setdefault(route.path, {})[route.verb] = route
    routes = [
        PathRoute(path, adapter.endpoint(verbs), methods=list(verbs)) for path, verbs in by_path.items()
    ]
    routes += [
        PathRoute("/healthz", adapter.health),
        PathRoute("/metrics", adapter.metrics),
        PathRoute("/openapi.json", adapter.openapi),
        *pages,
    ]
    app = Starlette(
        routes=routes,
        middleware=[Middleware(_FirstChecks, gateway=gateway)],
        exception_handlers={
            errors.ManypeaksError: _refusal,
            HTTPException: _no_route,
            ClientDisconnect: _gone,
            _CutShortError: _cut_short,
        },
    )
    app.router.redirect_slashes = False  # a redirected POST loses its body in most clients
    return app


class _Adapter:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._threads = ThreadPoolExecutor(THREADS, "http")

    def endpoint(self, verbs: dict[str, Route]) -> Callable[[Request], Awaitable[Response]]:
        async def answer(request: Request) -> Response:
            return await self._answer(verbs["GET" if request.method == "HEAD" else request.method], request)

        return answer

    async def _answer(self, route: Route, request: Request) -> Response:
        self._admit(route.name, request, read_only=route.read_only)
        body = await read_body(request, route.most_bytes, route.too_large)
        # With the body read, the next thing to be received is the news that the caller has hung up.
        hung_up = asyncio.ensure_future(request.receive()) if route.name == "Ask" else None
        try:
            content = await asyncio.get_running_loop().run_in_executor(
                self._threads,
                self._gateway.answer,
                route,
                "http",
                len(body),
                functools.partial(http_fields.decode, route, request, body),
                functools.partial(_encode, route),
                lambda: not (hung_up and hung_up.done()),
            )
        finally:
            if hung_up:
                hung_up.cancel()
        return json_response(content)

    def _admit(self, call: str, request: Request, *, read_only: bool = True) -> None:
        self._gateway.admit(call, "http", request.headers.get("authorization", ""), read_only=read_only)

    def health(self, _: Request) -> Response:
        if self._gateway.service.probe.fault():
            raise errors.UnavailableError("the database is unavailable")  # anyone may ask, so it says no more
        return json_response(b'{"status":"ok"}')

    def metrics(self, request: Request) -> Response:
        self._admit("Metrics", request)
        return Response(self._gateway.metrics.render(), media_type=metrics.CONTENT_TYPE, headers=HEADERS)

    def openapi(self, request: Request) -> Response:
        self._admit("OpenApi", request)
        return json_response(json_writer.to_bytes(openapi.document()))


class _FirstChecks:
    """Refuses, on any route, a request that is not valid HTTP or that comes from another site."""

    def __init__(self, app: ASGIApp, gateway: Gateway) -> None:
        self._app, self._gateway = app, gateway

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = scope.get(REFUSAL)
        answer = _error(refusal.error, refusal.status) if refusal else self._app
        try:
            headers = Headers(scope=scope)
            self._gateway.check_site(headers.get("host", ""), headers.get("origin"))
        except errors.ManypeaksError as error:
            answer = _error(error)
        await answer(scope, receive, send)


class _CutShortError(Exception):
    """The body was not valid HTTP, and the request's scope has the refusal."""


async def read_body(request: Request, most_bytes: int, too_large: Callable[[], Exception]) -> bytes:
    """The whole body, or else it raises."""
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large()
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most_bytes:
            raise too_large()
    if REFUSAL in request.scope:
        raise _CutShortError
    return bytes(body)


def _encode(route: Route, reply: Message) -> bytes:
    return json_writer.to_bytes(
        json_writer.to_dict(getattr(reply, route.response_field) if route.response_field else reply)
    )


def json_response(content: bytes, status: int = 200) -> Response:
    return Response(content + b"\n", status, HEADERS, "application/json")


def _error(error: errors.ManypeaksError, status: int | None = None) -> Response:
    detail = errors.to_message(error)
    detail.code = status or detail.code
    response = json_response(json_writer.to_bytes({"error": json_writer.to_dict(detail)}), detail.code)
    if isinstance(error, errors.UnauthenticatedError):
        response.headers["www-authenticate"] = "Bearer"
    return response


async def _refusal(request: Request, error: Any) -> Response:
    response = _error(error)
    if http_fields.ALWAYS_200 in request.query_params:
        response.status_code = 200
    return response


async def _no_route(request: Request, error: Any) -> Response:
    path = request.scope["path"][:200]
    if error.status_code != 405:
        return _error(errors.NotFoundError(f"there is no route {path!r}; /openapi.json lists them"))
    allowed = error.headers["Allow"]
    response = _error(errors.UnimplementedError(f"{path!r} takes {allowed}, not {request.method}"), 405)
    response.headers["allow"] = allowed
    return response


async def _cut_short(request: Request, _: Any) -> Response:
    refusal = request.scope[REFUSAL]
    return _error(refusal.error, refusal.status)


async def _gone(_: Request, __: Any) -> Response:
    return Response(status_code=400)

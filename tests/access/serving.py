"""Servers and callers for the tests of access."""

import contextlib

import grpc

from manypeaks_proto.routes import ROUTES, SERVICE
from manypeaks_server.server import Server, Settings

TOKEN, SECOND_TOKEN, VIEWER, WRONG = "full-7f3a9c", "full-b81d44", "viewer-52e0d1", "wrong-0c66af"


def in_process(database=":memory:", **settings):
    return contextlib.closing(Server(Settings(str(database), grpc_port=0, http_port=0, **settings)))


def stock_channel(url):
    """With gRPC's default limits, as a generated client in any language has them."""
    return grpc.insecure_channel(url.removeprefix("grpc://"), [("grpc.enable_http_proxy", 0)])


def bearer(token):
    return [("authorization", f"Bearer {token}")] if token else None


def method(channel, name):
    route = ROUTES[name]
    return channel.unary_unary(
        f"/{SERVICE.full_name}/{name}", route.request_type.SerializeToString, route.response_type.FromString
    )


def status_of(call, *arguments, **options):
    try:
        call(*arguments, timeout=120, **options)
    except grpc.RpcError as error:
        return error.code().name
    return "OK"

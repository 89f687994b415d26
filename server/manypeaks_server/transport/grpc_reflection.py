"""gRPC's standard reflection service, from which tools such as grpcurl learn the contract."""

import contextlib
from collections.abc import Callable, Collection, Iterator
from typing import Any

import grpc
from google.protobuf import descriptor_pool
from google.protobuf.descriptor import FileDescriptor

from manypeaks_proto.standard import POOL, REFLECTION, ServerReflectionRequest, ServerReflectionResponse


def handler(
    services: Collection[str], admit: Callable[[grpc.ServicerContext], None]
) -> grpc.GenericRpcHandler:
    """`admit` aborts a call that is not allowed."""

    def answer(requests: Iterator[Any], context: grpc.ServicerContext) -> Iterator[Any]:
        admit(context)
        for request in requests:
            yield ServerReflectionResponse(original_request=request, **_answer(request, services))

    method = grpc.stream_stream_rpc_method_handler(
        answer, ServerReflectionRequest.FromString, ServerReflectionResponse.SerializeToString
    )
    return grpc.method_handlers_generic_handler(REFLECTION, {"ServerReflectionInfo": method})


def _answer(request: Any, services: Collection[str]) -> dict[str, Any]:
    question = request.WhichOneof("message_request")
    if question is None:
        return _error(grpc.StatusCode.INVALID_ARGUMENT)
    if question == "list_services":
        return {"list_services_response": {"service": [{"name": name} for name in sorted(services)]}}
    for pool in (POOL, descriptor_pool.Default()):
        with contextlib.suppress(KeyError):
            return _look_up(pool, question, getattr(request, question))
    return _error(grpc.StatusCode.NOT_FOUND)


def _look_up(pool: Any, question: str, subject: Any) -> dict[str, Any]:
    if question == "all_extension_numbers_of_type":
        numbers = sorted(each.number for each in pool.FindAllExtensions(pool.FindMessageTypeByName(subject)))
        return {"all_extension_numbers_response": {"base_type_name": subject, "extension_number": numbers}}
    if question == "file_containing_extension":
        extended = pool.FindMessageTypeByName(subject.containing_type)
        subject = pool.FindExtensionByNumber(extended, subject.extension_number).full_name
    find = pool.FindFileByName if question == "file_by_filename" else pool.FindFileContainingSymbol
    files = dict.fromkeys(each.serialized_pb for each in _with_imports(find(subject)))
    return {"file_descriptor_response": {"file_descriptor_proto": list(files)}}


def _with_imports(file: FileDescriptor) -> Iterator[FileDescriptor]:
    yield file
    for imported in file.dependencies:
        yield from _with_imports(imported)


def _error(code: grpc.StatusCode) -> dict[str, Any]:
    number, words = code.value
    return {"error_response": {"error_code": number, "error_message": words}}

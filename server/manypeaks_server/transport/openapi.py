"""The OpenAPI document, derived from the proto's routes, messages and comments."""

import functools
import json
from importlib import metadata, resources
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from manypeaks_proto import limits
from manypeaks_proto.json_writer import (
    NUMBERS,
    OUTPUT,
    SETTINGS,
    TABLE,
    VALUES,
    enum_names,
    holds,
    is_repeated,
    is_value,
    map_item,
)
from manypeaks_proto.routes import ROUTES, SERVICE, Route
from manypeaks_proto.v1 import service_pb2

_Json = dict[str, Any]
_SCALARS: dict[int, _Json] = {
    FieldDescriptor.TYPE_DOUBLE: {"type": "number", "format": "double"},
    FieldDescriptor.TYPE_INT32: {"type": "integer", "format": "int32", "minimum": 0, "maximum": limits.INT32},
    FieldDescriptor.TYPE_BOOL: {"type": "boolean"},
    FieldDescriptor.TYPE_STRING: {"type": "string"},
}
_NOT_FINITE = {"type": "string", "enum": ["NaN", "Infinity", "-Infinity"]}
_VALUE = {"type": ["number", "string", "boolean"]}
_CELL = {"type": ["number", "string", "boolean", "null"]}
_ROW = {"type": "object", "additionalProperties": _CELL}
_COLUMNS = {"type": "object", "additionalProperties": {"type": "array", "items": _CELL}}
_BARE: dict[str, _Json] = {
    VALUES: {"anyOf": [{"type": "array", "items": _VALUE}, _VALUE]},
    SETTINGS: _ROW,
    TABLE: {"anyOf": [{"type": "array", "items": _ROW}, _COLUMNS]},
}
_REQUIRED = {
    "EnqueueRequest": ["start"],
    "Parameter": ["name"],
    "CreateStudyRequest": ["name"],
    "TellRequest": ["results"],
    "RetractRequest": ["trials"],
    "PredictRequest": ["points"],
}


@functools.cache
def document() -> _Json:
    builder = _Builder()
    paths: _Json = {}
    for route in ROUTES.values():
        paths.setdefault(route.path, {})[route.verb.lower()] = builder.operation(route)
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "manypeaks",
            "version": metadata.version("manypeaks"),
            "description": builder.comment(SERVICE),
        },
        "paths": paths,
        "security": [{}, {"token": []}],
        "components": {
            "schemas": builder.schemas,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


class _Builder:
    def __init__(self) -> None:
        self._comments: dict[str, str] = json.loads(
            (resources.files("manypeaks_proto.v1") / "comments.json").read_text("utf-8")
        )
        self.schemas: _Json = {}

    def comment(self, element: Any) -> str:
        return self._comments.get(_short_name(element), "")

    def operation(self, route: Route) -> _Json:
        request: Any = route.request_type.DESCRIPTOR
        response: Any = route.response_type.DESCRIPTOR
        if route.response_field:
            response = response.fields_by_name[route.response_field].message_type
        error = {
            "type": "object",
            "required": ["error"],
            "properties": {"error": self._reference(service_pb2.Error.DESCRIPTOR)},
        }
        operation = {
            "operationId": route.name,
            "summary": self.comment(SERVICE.methods_by_name[route.name]),
            "parameters": [
                self._parameter(field, field.name in route.path_fields)
                for field in request.fields
                if field.name in route.path_fields or not route.has_body
            ],
            "responses": {
                "200": {"description": self.comment(response)} | _content(self._reference(response)),
                "default": {"description": "The call was refused."} | _content(error),
            },
        }
        if route.has_body:
            operation["requestBody"] = _content(self._reference(request, without=route.path_fields))
        return operation

    def _parameter(self, field: FieldDescriptor, in_path: bool) -> _Json:
        place = {"in": "path", "required": True} if in_path else {"in": "query"}
        return {"name": field.name, "description": self.comment(field), "schema": self._item(field)} | place

    def _reference(self, message: Any, without: list[str] | None = None) -> _Json:
        name = _short_name(message)
        if name not in self.schemas:
            self.schemas[name] = self._object(message, without or [])
        return {"$ref": f"#/components/schemas/{name}"}

    def _object(self, message: Descriptor, without: list[str]) -> _Json:
        properties = {
            field.name: self._field(field) | {"description": self.comment(field)}
            for field in message.fields
            if field.name not in without
        }
        schema: _Json = {"type": "object", "description": self.comment(message), "properties": properties}
        if message.name.endswith("Request"):
            schema["additionalProperties"] = False
        if message.name in _REQUIRED:
            schema["required"] = _REQUIRED[message.name]
        return schema

    def _field(self, field: FieldDescriptor) -> _Json:
        if item := map_item(field):
            return {"type": "object", "additionalProperties": self._item(item)}
        if holds(field, OUTPUT):
            return {"type": "object", "additionalProperties": self._reference(field.message_type, ["name"])}
        if is_repeated(field):
            endless = field.name == "constraints"
            return {
                "type": "array",
                "items": {"anyOf": [self._item(field), _NOT_FINITE]} if endless else self._item(field),
            }
        return (
            {"anyOf": [self._item(field), {"type": "null"}]}
            if field.has_presence or field.enum_type
            else self._item(field)
        )

    def _item(self, field: FieldDescriptor) -> _Json:
        if is_value(field):
            return _VALUE
        if holds(field, NUMBERS):
            number = {"anyOf": [_SCALARS[field.TYPE_DOUBLE], _NOT_FINITE]}
            return {"anyOf": [*number["anyOf"], {"type": "array", "items": number}]}
        if field.message_type:
            return _BARE.get(field.message_type.full_name) or self._reference(field.message_type)
        if field.enum_type:
            return {"type": "string", "enum": list(enum_names(field.enum_type).values())}
        if field.full_name == "manypeaks.v1.Error.trials":
            return {"type": "integer", "format": "int32"}  # it repeats whatever ids were sent
        return _SCALARS[field.type]


def _short_name(element: Any) -> str:
    return str(element.full_name).removeprefix("manypeaks.v1.")


def _content(schema: _Json) -> _Json:
    return {"content": {"application/json": {"schema": schema}}}

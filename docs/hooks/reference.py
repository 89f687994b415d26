"""A MkDocs hook that fills in the reference pages from the code.

A page asks for a part with a line such as `<!-- reference: commands -->`, which plain Markdown does not show.
"""

import html
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from importlib import resources
from typing import Any

import typer.main
from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.descriptor_pb2 import FieldDescriptorProto

import manypeaks
from manypeaks._cli import app
from manypeaks_proto.json_writer import is_repeated, map_item
from manypeaks_proto.routes import ROUTES, SERVICE, Route
from manypeaks_proto.v1 import service_pb2, study_pb2

COMMENTS = json.loads((resources.files("manypeaks_proto.v1") / "comments.json").read_text("utf-8"))
MAIN_CLASSES = ("Result", "Client", "Study")  # in the order in which a user meets them
AS_SECTION = "\n    options:\n      heading_level: 2"
INTEGRATIONS = ("optuna.ManypeaksSampler", "gest.ManypeaksGenerator")


def on_page_markdown(markdown: str, **_: Any) -> str:
    parts = {"python": python, "integrations": integrations, "commands": commands, "contract": contract}
    return re.sub(r"<!-- reference: (\w+) -->", lambda found: "\n\n".join(parts[found[1]]()), markdown)


def python() -> Iterator[str]:
    """Every public name, for mkdocstrings to describe."""
    sections: dict[str, list[str]] = {
        title: [] for title in ("Functions", *MAIN_CLASSES, "Records", "Errors")
    }
    for name in manypeaks.__all__:
        sections[_section_of(name)].append(name)
    for title, names in sections.items():
        if title in MAIN_CLASSES:
            yield f"::: manypeaks.{title}{AS_SECTION}"
        else:
            yield f"## {title}"
            yield from (f"::: manypeaks.{name}" for name in names)


def _section_of(name: str) -> str:
    public = getattr(manypeaks, name)
    if not isinstance(public, type):
        return "Functions"
    if name in MAIN_CLASSES:
        return name
    return "Errors" if issubclass(public, Exception) else "Records"


def integrations() -> Iterator[str]:
    for name in INTEGRATIONS:
        yield f"::: manypeaks.integrations.{name}{AS_SECTION}\n      inherited_members: false"


def commands() -> Iterator[str]:
    """What `manypeaks COMMAND --help` says, for each command."""
    group: Any = typer.main.get_command(app)
    shown = {name: command for name, command in group.commands.items() if not command.hidden}
    summaries = [
        (f"[`{name}`](#{name})", _text(command.help.partition("\n\n")[0])) for name, command in shown.items()
    ]
    yield _table(("command", "what it does"), summaries)
    for name, command in shown.items():
        context = command.context_class(command, info_name=f"manypeaks {name}", terminal_width=110)
        records = filter(None, (each.get_help_record(context) for each in command.params))
        yield f"## {name}"
        yield f"```text\n{command.get_usage(context).removeprefix('Usage: ')}\n```"
        yield from map(_paragraph, command.help.split("\n\n"))
        yield _table(("argument or option", "meaning"), [(f"`{use}`", _text(text)) for use, text in records])


def _paragraph(text: str) -> str:
    """Of a command's help, where a first line of only a backspace means that the lines stay as they are."""
    first, _, rest = text.partition("\n")
    return f"```text\n{rest}\n```" if first.strip(" ") == "\b" else _text(text)


def contract() -> Iterator[str]:
    """Every call, message and enum, with the comments of the .proto files."""
    files = (service_pb2.DESCRIPTOR, study_pb2.DESCRIPTOR)
    messages = list(_with_nested(each for file in files for each in file.message_types_by_name.values()))
    enums = [each for scope in (*files, *messages) for each in scope.enum_types_by_name.values()]
    of_calls = _with_nested(each for call in SERVICE.methods for each in (call.input_type, call.output_type))
    routes = [(f"[`{name}`](#{name})", f"`{route.verb} {route.path}`") for name, route in ROUTES.items()]
    yield "## Calls"
    yield _comment(SERVICE)
    yield _table(("gRPC", "HTTP"), routes)
    for route in ROUTES.values():
        yield from _call(route)
    yield "## Messages"
    for message in sorted(set(messages).difference(of_calls), key=_name):
        yield from _message(message)
    yield "## Enums"
    for enum in enums:
        rows = [
            (f"`{each.name}`", _text(COMMENTS.get(f"{_name(enum)}.{each.name}", ""))) for each in enum.values
        ]
        yield from (_heading(enum), _comment(enum), _table(("value", "meaning"), rows))


def _with_nested(messages: Iterable[Descriptor]) -> Iterator[Descriptor]:
    for message in messages:
        if not message.GetOptions().map_entry:
            yield message
            yield from _with_nested(message.nested_types)


def _call(route: Route) -> Iterator[str]:
    method = SERVICE.methods_by_name[route.name]
    yield _heading(method)
    yield f"```text\n{route.verb} {route.path}\n```"
    yield _comment(method) + (" A read-only token may call it." if route.read_only else "")
    for title, message in (("Request", method.input_type), ("Reply", method.output_type)):
        for each in _with_nested([message]):
            yield from _message(each, level=4, label=f"{title}: " if each is message else "")
    if route.response_field:
        yield f"Over HTTP, the reply is the field `{route.response_field}` alone."


def _message(message: Descriptor, level: int = 3, label: str = "") -> Iterator[str]:
    rows = [(f"`{field.name}`", _type(field), _comment(field)) for field in message.fields]
    yield _heading(message, level, label)
    yield _comment(message)
    yield _table(("field", "type", "meaning"), rows) or "It has no fields."


def _type(field: FieldDescriptor) -> str:
    if item := map_item(field):
        return f"map of {_item_type(item)}"
    if is_repeated(field):
        return f"list of {_item_type(field)}"
    return _item_type(field) + (", optional" if field.containing_oneof else "")


def _item_type(field: FieldDescriptor) -> str:
    if named := field.message_type or field.enum_type:
        return f"[{_name(named)}](#{_name(named)})"
    return FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()


def _heading(element: Descriptor | EnumDescriptor, level: int = 3, label: str = "") -> str:
    anchor = _name(element).removeprefix(f"{SERVICE.name}.")
    return f"{'#' * level} {label}{anchor} {{#{anchor}}}"


def _name(element: Any) -> str:
    return element.full_name.removeprefix(f"{SERVICE.file.package}.")


def _comment(element: Any) -> str:
    return _text(COMMENTS.get(_name(element), ""))


def _text(plain: str) -> str:
    """As one line of Markdown that fits in a cell. Only `code` keeps its meaning."""
    pieces = re.split("(`[^`]*`)", " ".join(plain.split()))
    pieces[::2] = [re.sub(r"[\\*_|\[{]", r"\\\g<0>", html.escape(each, quote=False)) for each in pieces[::2]]
    return "".join(pieces)


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows] if rows else []
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)

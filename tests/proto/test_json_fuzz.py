"""Whatever is sent, the reader gives a message or an InvalidArgumentError, and nothing else."""

import functools
import json

from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from manypeaks_proto import json_reader, json_writer
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.routes import ROUTES

KINDS = [route.request_type for route in ROUTES.values()]
SEEDED = settings(
    derandomize=True, deadline=None, database=None, max_examples=200, suppress_health_check=list(HealthCheck)
)

texts = st.text(st.characters(exclude_categories=[]), max_size=5)
edges = st.sampled_from(
    [2**31, -(2**31), 2**63, -(2**63), 10**400, "NA", "inf", "1", "\ud800", "\0", "[", "{"]
)
scalars = st.none() | st.booleans() | st.integers() | st.floats() | texts | edges
anything = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3),
    max_leaves=4,
)


@functools.cache
def shaped_like(descriptor):
    """Real field names, or nearly every example would be refused at its first key."""

    def content(field):
        if json_writer.map_item(field):
            fitting = st.dictionaries(texts, scalars, max_size=2)
        elif field.message_type and not json_writer.is_value(field):
            fitting = st.lists(shaped_like(field.message_type), min_size=1, max_size=2)
        else:
            fitting = st.lists(scalars, max_size=2)
        return st.tuples(st.just(field.name), fitting | fitting.map(json.dumps) | anything)

    return st.lists(st.one_of(map(content, descriptor.fields)), min_size=1, max_size=2).map(dict)


def check(kind, body):
    try:
        message = json_reader.from_dict(kind, json_reader.parse(body))
    except InvalidArgumentError as refusal:
        assert 0 < len(str(refusal).encode()) < 2000
    else:
        assert type(message) is kind
        assert kind.FromString(message.SerializeToString()).ByteSize() == message.ByteSize()


@SEEDED
@given(st.binary(max_size=40) | st.text('{}[]":,\\-.e01 \0', max_size=40).map(str.encode))
@example(b"9" * 5000)
@example(b'"' + b"\\" * 100_001 + b"[" * 20)
@example(b"]" * 5000 + b"[" * 5000)
@example(b"\xff\xfe\x00\xd8")
def test_any_bytes(body):
    for kind in KINDS:
        check(kind, body)


@SEEDED
@given(anything)
def test_any_json(content):
    for kind in KINDS:
        check(kind, json.dumps(content).encode())


@settings(SEEDED, max_examples=800)
@given(
    st.one_of(
        st.tuples(st.just(kind), shaped_like(kind.DESCRIPTOR)) for kind in KINDS if kind.DESCRIPTOR.fields
    )
)
def test_anything_in_the_real_fields(case):
    kind, content = case
    check(kind, json.dumps(content).encode())

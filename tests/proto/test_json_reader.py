import json
import math

import numpy as np
import pytest

from manypeaks_proto import json_reader, json_writer, limits
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2


def read(kind, body):
    return json_reader.from_dict(kind, json_reader.parse(body.encode() if isinstance(body, str) else body))


def result(fields):
    (only,) = read(pb.TellRequest, '{"results": [{' + fields + "}]}").results
    return only


@pytest.mark.parametrize(
    "body",
    [
        pytest.param('{"results": [{"trial": 7, "value": 0.5}]}', id="plain"),
        pytest.param('{"results":{"trial":7,"value":0.5}}', id="MATLAB: one struct"),
        pytest.param('{"results":{"trial":7.0,"value":0.5,"error":"","params":[]}}', id="MATLAB: empties"),
        pytest.param('{"results":[{"trial":[7],"value":[0.5],"error":{},"params":[]}]}', id="R: boxed"),
        pytest.param('{"results":[{"trial":[7],"value":[0.5],"error":[null]}]}', id="R: NA text"),
        pytest.param('{"results": [{"trial": "7", "value": " 5e-1"}]}', id="shell: numbers as text"),
        pytest.param(r'{"results": ["{\"trial\": 7, \"value\": 0.5}"]}', id="form: an object as text"),
        pytest.param(r'{"results": ["[{\"trial\": 7, \"value\": 0.5}]"]}', id="form: a list as text"),
        pytest.param('{"results": {"trial": 7, "value": 0.5}}'.encode("utf-16"), id="PowerShell: UTF-16"),
        pytest.param('{"results": {"trial": 7, "value": 0.5}}'.encode("utf-8-sig"), id="Notepad: a BOM"),
    ],
)
def test_each_language_s_way_of_writing_a_result_means_the_same(body):
    assert read(pb.TellRequest, body) == pb.TellRequest(results=[{"trial": 7, "value": 0.5}])


@pytest.mark.parametrize(
    "text", ["null", '"null"', "NaN", '"NaN"', '"nan"', '"-nan"', '["NA"]', "[null]", "[]", "{}"]
)
def test_each_way_of_having_no_value_is_nan(text):
    assert math.isnan(result(f'"value": {text}').value)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("Infinity", math.inf),
        ('["-Inf"]', -math.inf),
        ("1e999", math.inf),
        ("-" + "9" * 400, -math.inf),
        ("-0", -0.0),
        ("5e-324", 5e-324),
        ("1.0E-300", 1e-300),
        ('"0.12345678901234566"', 0.12345678901234566),
        ('".5"', 0.5),
    ],
)
def test_numbers_arrive_bit_for_bit(text, number):
    assert result(f'"value": {text}').value.hex() == number.hex()


def test_a_value_that_is_left_out_is_not_a_failure_or_a_zero():
    assert not result('"trial": 1').HasField("value")


def test_a_missing_constraint_in_a_list_is_nan():
    first, second, third = result('"constraints": [-1, null, "NA"]').constraints
    assert first == -1 and math.isnan(second) and math.isnan(third)


@pytest.mark.parametrize("body", ["", " \n", "{}", "[]", "null", '{"count": null, "worker": []}'])
def test_nothing_is_an_empty_request(body):
    assert read(pb.AskRequest, body) == pb.AskRequest()


def test_choices_keep_their_types_even_when_they_look_like_json():
    choices = [1, 1.0, "1", True, "[1, 2]", "{a}"]
    for given in (choices, choices[4:5], choices[5:]):
        parameter = read(study_pb2.Parameter, json.dumps({"choices": given}))
        assert repr(json_writer.to_dict(parameter)["choices"]) == repr(given)


def test_the_fields_of_a_form_may_hold_json():
    assert json_reader.from_dict(pb.ReleaseRequest, {"trials": ["[1, 2]"]}).trials == [1, 2]
    assert json_reader.from_dict(pb.ReleaseRequest, {"trials": ["1", "2"]}).trials == [1, 2]
    update = json_reader.from_dict(pb.UpdateStudyRequest, {"options": ['{"particles": 30}'], "paused": ["1"]})
    assert update == pb.UpdateStudyRequest(options={"particles": study_pb2.Value(integer=30)}, paused=True)


def test_metadata_of_any_plain_type_becomes_text():
    metadata = result('"metadata": {"well": 12, "ok": true, "by": ["me"], "note": null}').metadata
    assert dict(metadata) == {"well": "12", "ok": "true", "by": "me", "note": ""}


@pytest.mark.parametrize("state", ["FAILED", "failed", "TRIAL_STATE_FAILED"])
def test_a_state_is_read_with_or_without_its_prefix(state):
    assert json_reader.from_dict(pb.ListTrialsRequest, {"state": state}).state == study_pb2.TRIAL_STATE_FAILED


def test_numpy_s_types_are_plain_numbers():
    given = {"trial": np.int64(3), "value": np.array([0.5]), "constraints": np.arange(2.0)}
    expected = study_pb2.Result(
        trial=3, value=0.5, constraints=[0, 1], params={"n": study_pb2.Value(integer=2)}
    )
    assert json_reader.from_dict(study_pb2.Result, given | {"params": {"n": np.int32(2)}}) == expected


@pytest.mark.parametrize(
    ("kind", "body", "message"),
    [
        (pb.AskRequest, '{"count": 1,}', "the body is not valid JSON: "),
        (pb.AskRequest, b'{"worker": "\xe9"}', "the body is not valid JSON: 'utf-8' codec"),
        (pb.AskRequest, "[" * 100_000, "nested more than 16 deep"),
        (pb.AskRequest, '{"requestId": "a"}', "unknown field 'requestId' (did you mean 'request_id'?)"),
        (pb.AskRequest, '{"count": 1.5}', "count: expected a whole number"),
        (pb.AskRequest, '{"count": 2147483648}', "count: expected a whole number of at most 2147483647"),
        (pb.AskRequest, '{"count": true}', "count: expected a whole number"),
        (pb.AskRequest, r'{"worker": "\ud800"}', "worker: expected valid Unicode"),
        (pb.ListTrialsRequest, '{"state": "DONE"}', "state: expected one of PENDING, COMPLETED"),
        (pb.UpdateStudyRequest, '{"paused": "yes"}', "paused: expected true or false, got 'yes'"),
        (pb.TellRequest, '{"results": {"value": "0,5"}}', "results[0].value: expected a number, got '0,5'"),
        (pb.TellRequest, '{"results": {"value": [1, 2]}}', "results[0].value: expected a number, got [1, 2]"),
        (pb.TellRequest, '{"results": {"value": ""}}', "results[0].value: expected a number, got ''"),
        (pb.TellRequest, '{"results": {"params": {"x": [1, 2]}}}', "results[0].params.x: expected a number"),
        (pb.TellRequest, '{"results": "{trial: 1}"}', "results: the text is not valid JSON"),
        (pb.TellRequest, json.dumps({"results": "[" * 100_000}), "results: the text is not valid JSON"),
        (pb.RetryRequest, json.dumps({"trials": [1] * (limits.BATCH + 1)}), "more than the limit of 10000"),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) else None,
)
def test_an_error_names_the_field_and_the_cause(kind, body, message):
    with pytest.raises(InvalidArgumentError) as refusal:
        read(kind, body)
    assert message in str(refusal.value)


def test_an_error_gives_the_position_of_the_result_at_fault():
    with pytest.raises(InvalidArgumentError) as refusal:
        read(pb.TellRequest, '{"results": [{"value": 1}, {"vlaue": 2}]}')
    assert refusal.value.results == (1,)


def test_brackets_in_text_are_not_nesting():
    text = '\\"[{' * 100
    assert result(f'"error": {json.dumps(text)}').error == text


def test_a_reply_may_hold_what_a_newer_server_added():
    reply = {"done": True, "reason": "SOMETHING_NEW", "eta": 5, "trials": [{"id": 1, "colour": "red"}]}
    expected = pb.AskResponse(done=True, trials=[{"id": 1}])
    assert json_reader.from_dict(pb.AskResponse, reply, skip_unknown=True) == expected

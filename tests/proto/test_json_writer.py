import json
import math

from hypothesis import given, settings
from hypothesis import strategies as st

from manypeaks_proto import json_reader, json_writer
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2


def written(message):
    return json_writer.to_bytes(json_writer.to_dict(message))


def test_false_zero_empty_and_unset_fields_are_all_present():
    assert json.loads(written(study_pb2.Optimum())) == {
        "params": {},
        "value": 0.0,
        "trial": 0,
        "converged": False,
        "width": None,
        "on_bound": [],
        "count": 0,
        "standard_error": None,
        "ranges": {},
        "flat_directions": None,
        "estimate": None,
        "estimate_error": None,
        "outputs": {},
        "uncertainty": {},
        "on_rules": [],
        "family": None,
        "shortfall": None,
        "objectives": {},
        "estimates": {},
        "metadata": {},
        "star": None,
        "files": "",
    }


def test_outputs_are_bare_numbers_and_lists_by_name():
    told = {"gain": [1.5, "NaN"], "mass": 0.0, "one": [2.0], "peak": "-Infinity"}
    assert json_writer.to_dict(json_reader.from_dict(study_pb2.Trial, {"outputs": told}))["outputs"] == told
    declared = {"z": {"target": [1.0, 2.0], "sigma": 0.5}, "a": {}}
    request = json_reader.from_dict(pb.CreateStudyRequest, {"outputs": declared})
    assert repr(json_writer.to_sparse_dict(request)) == repr({"outputs": declared})
    shown = json_writer.to_dict(study_pb2.Study(outputs=request.outputs))["outputs"]
    assert json_reader.from_dict(pb.CreateStudyRequest, {"outputs": shown}) == request


def test_params_are_bare_and_typed_and_in_the_study_s_order():
    kinds = {"z": {"integer": 3}, "y": {"number": 3}, "x": {"text": ""}, "w": {"boolean": False}}
    params = {name: study_pb2.Value(**kind) for name, kind in kinds.items()}
    reply = pb.AskResponse(trials=[{"id": 1, "params": params}], parameter_names=list(params))
    assert b'{"id":1,"params":{"z":3,"y":3.0,"x":"","w":false},"origin":"",' in written(reply)


def test_an_enum_has_no_prefix_and_is_null_when_unset():
    assert json_writer.to_dict(study_pb2.Trial(state=study_pb2.TRIAL_STATE_PENDING))["state"] == "PENDING"
    assert json_writer.to_dict(pb.AskResponse(reason="REASON_BUDGET_SPENT"))["reason"] == "BUDGET_SPENT"
    assert json_writer.to_dict(pb.AskResponse())["reason"] is None


def test_numbers_that_json_lacks_are_text():
    trial = study_pb2.Trial(constraints=[math.nan, math.inf, -math.inf])
    assert json.loads(written(trial))["constraints"] == ["NaN", "Infinity", "-Infinity"]


def test_a_request_has_only_the_fields_that_are_set():
    request = pb.TellRequest(results=[{"trial": 1, "value": 0.0}, {"trial": 2, "error": "no"}])
    expected = {"results": [{"trial": 1, "value": 0.0}, {"trial": 2, "error": "no"}]}
    assert json_writer.to_sparse_dict(request) == expected


@settings(derandomize=True, deadline=None, database=None)
@given(st.floats(allow_nan=False), st.floats(allow_nan=False, allow_infinity=False), st.text())
def test_any_number_and_text_come_back_bit_for_bit(value, setting, text):
    trial = study_pb2.Trial(value=value, params={text: study_pb2.Value(number=setting)}, error=text)
    back = json_reader.from_dict(study_pb2.Trial, json_reader.parse(written(trial)), skip_unknown=True)
    assert back.SerializeToString() == trial.SerializeToString()


def test_the_text_is_ascii_whatever_it_holds():
    assert written(study_pb2.Trial(error="50 \u00b5m")).count(b'"50 \\u00b5m"') == 1

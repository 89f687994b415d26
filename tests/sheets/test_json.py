"""JSON in the forms of the HTTP API."""

import json

import pytest

from manypeaks_proto import json_writer
from manypeaks_proto.v1 import service_pb2 as pb
from tests.sheets.files import refusal, results

SPACE = {"x": (0, 10), "lot": {"choices": ["007", 7, "1.50"]}}
RESULTS = [
    {"params": {"x": "2.500", "lot": "007"}, "value": "37.4", "constraints": ["-1"], "metadata": {"a": "01"}},
    {"params": {"x": "3", "lot": "1.50"}, "error": "spilt"},
]
BOXED = {"params": {"x": [2.5], "lot": ["007"]}, "value": [37.4], "constraints": -1, "metadata": {"a": "01"}}
FORMS = {
    "a tell": json.dumps({"results": RESULTS, "worker": "me", "request_id": "1"}, indent=2),
    "an array": json.dumps(RESULTS, indent=2),
    "lines": "\n".join(map(json.dumps, RESULTS)),
    "a tell a line": "\n".join(json.dumps({"results": each}) for each in RESULTS),
    "as R writes it": json.dumps({"results": [BOXED, RESULTS[1] | {"metadata": [], "constraints": []}]}),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_results(make, file, form):
    study = make(SPACE)
    study.import_file(file(FORMS[form]))
    assert results(study) == [(2.5, "007", 37.4), (3, "1.50", None)]
    facts = [(trial.constraints, trial.metadata, trial.error) for trial in study.trials()]
    assert facts == [((-1,), {"a": "01"}, ""), ((), {}, "spilt")]
    assert study.import_file(file(FORMS["a tell"])).known == 2


@pytest.mark.filterwarnings("ignore:there is no column")
def test_a_tell_answers_trials_unless_it_names_another_study(make, file):
    study = make(SPACE)
    study.ask(3)
    told = [{"trial": "1", "value": "5", "params": {"x": "1.25"}}, {"trial": 2, "value": None}]
    for other in ({"study": "another"}, {"study_uid": "0123456789abcdef"}):
        assert "row 1" in refusal(study, file(json.dumps({"results": told} | other)))
    assert study.import_file(file(json.dumps({"results": told}))).told == 2
    assert study.import_file(file('{"trial": 3, "error": "spilt"}')).told == 1
    assert [trial.state for trial in study.trials()] == ["COMPLETED", "FAILED", "FAILED"]
    assert (study.trials()[0].params["x"], study.trials()[0].value) == (1.25, 5)


def test_a_result_keeps_its_key(make, file):
    study, result = make(SPACE), {"params": {"x": 1, "lot": 7}, "value": 2, "key": "run-1"}
    study.import_file(file(json.dumps({"results": [result]})))
    study.tell_many([result])
    assert [(trial.key, trial.params["lot"]) for trial in study.trials()] == [("run-1", 7)]
    assert "already has the value 2" in refusal(study, file(json.dumps({"results": [result | {"value": 3}]})))


def test_a_list_of_trials_gives_only_its_results(make, file):
    study = make(SPACE)
    trials = study.ask(4)
    study.tell(trials[0], 1.5, params={"x": 1}, metadata={"by": "me"})
    study.tell(trials[1], error="spilt")
    study.release(trials[2])
    reply = json_writer.to_dict(study._call(pb.ListTrialsRequest))
    for listed in (reply, reply["trials"]):
        path, copy = file(json.dumps(listed)), make(SPACE)
        assert (study.import_file(path).known, copy.import_file(path).blank) == (2, 2)
        assert results(copy) == results(study)[:2]
        assert copy.trials()[0].metadata == {"by": "me", "trial": "1"}
    assert "export --optima" in refusal(study, file('{"optima": [{"trial": 1}]}'))


def test_a_note_may_be_called_results(make, file):
    study = make(SPACE)
    study.import_file(file('{"x": 1, "lot": 7, "value": 2, "results": [{"a": 1}]}'))
    assert study.trials()[0].metadata == {"results": '[{"a": 1}]'}

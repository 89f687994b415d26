"""Uploaded sheets that replace results, or that belong to another study."""

import pytest

import manypeaks
from manypeaks_files.importing.planning import Options
from manypeaks_proto.errors import UnavailableError
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_server.dashboard.lab import sheets

BOX = {"x": (0, 9)}


@pytest.fixture
def study():
    with manypeaks.connect(":memory:") as client:
        client.create_study("other", BOX, 1)
        created = client.create_study("s", BOX, 1, start=[{"x": 4}])
        created.ask()
        yield created


def upload(study, *values, to="s", correct=False, call=None):
    """A row for trial 1 with each value. Returns the preview, once the sheet is stored."""
    text = "study,trial,x,value\n" + "".join(f"s #{study.status().uid},1,4,{each}\n" for each in values)
    arguments = call or study._connection.call, to, text.encode(), Options(correct=correct)
    return sheets.upload(*arguments, sheets.upload(*arguments, "")["digest"])


def test_an_interrupted_correction_says_so_and_the_same_sheet_finishes_it(study):
    def breaking(request):
        if isinstance(request, pb.TellRequest) and not request.validate_only:
            raise UnavailableError("the database is down")
        return study._connection.call(request)

    study.tell(1, 28.0)
    with pytest.raises(UnavailableError, match="the trials that it corrects may have no result"):
        upload(study, 82, correct=True, call=breaking)
    assert study.trial(1).state == "RETRACTED"
    upload(study, 82)
    [trial] = study.trials()
    assert (trial.value, [each.value for each in trial.retractions]) == (82, [28])


def test_a_correction_below_its_stored_repeat_does_not_store_that_again(study):
    upload(study, 28, 30)
    assert upload(study, 30, 82, correct=True)["counts"] == {"correction": 1, "known": 1}
    assert [trial.value for trial in study.trials()] == [82, 30]


def test_the_round_of_another_study_is_named_even_if_nothing_waits(study):
    assert "rows from another study, 's'" in upload(study, 28, to="other")["warnings"][0]

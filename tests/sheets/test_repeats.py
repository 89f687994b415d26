"""Every replicate is kept, and nothing is added twice."""

import numpy as np
import pytest

import manypeaks
from manypeaks._connection import Connection
from manypeaks_files.importing import storing
from manypeaks_proto.v1.service_pb2 import TellRequest
from tests.sheets.files import refusal, results, workbook

BOX = {"x": (0, 10)}


def test_replicates_are_all_kept_and_only_appended_rows_are_added(make, file):
    study, rows = make(BOX), "x,value\n1,5\n1,5\n1,6\n2,NaN\n2,NaN\n"
    assert study.import_file(file(rows)).added == 5
    again = study.import_file(file(rows + "1,5\n3,7\n"))
    assert (again.added, again.known) == (2, 5)
    assert results(study) == [(1, 5), (1, 5), (1, 6), (2, None), (2, None), (1, 5), (3, 7)]


def test_a_log_that_a_spreadsheet_has_since_rounded_adds_nothing(make, file):
    study, numbers = make(BOX), np.random.default_rng(1).uniform(0, 10, (50, 2)).tolist() * 2

    def saved(form):
        return file("x,value\n" + "".join(f"{x:{form}},{value:{form}}\n" for x, value in numbers))

    assert study.import_file(saved("")).added == 100
    assert study.import_file(file(workbook(Sheet=[["x", "value"], *numbers]))).known == 100
    assert [study.import_file(saved(form)).known for form in (".15g", ".9f", ".5E")] == [100] * 3
    numbers.append(numbers[0])
    assert [study.import_file(saved(".9g")).added for _ in range(2)] == [1, 0]


def test_a_second_day_of_the_same_numbered_design_is_added(make, file):
    study = make(BOX)
    study.import_file(file("trial,x,value\n1,2.5,5\n2,7.5,6\n"))
    assert study.import_file(file("trial,x,value\n1,2.5,5.1\n2,7.5,5.8\n")).added == 2


def test_results_that_are_merely_close_are_different(make, file):
    study = make(BOX)
    study.import_file(file("x,value\n1.00001,5\n2,6.0000001\n"))
    assert study.import_file(file("x,value\n1,5\n2,6.0000002\n")).added == 2


@pytest.fixture
def long_file(file, monkeypatch):
    monkeypatch.setattr(storing, "_ROWS_A_CALL", 10)
    return lambda last="": file("x,value,note\n" + "".join(f"{row % 3},1,\n" for row in range(35)) + last)


def test_a_long_file_is_checked_whole_before_anything_is_stored(make, file, long_file):
    path = file(long_file("5,1,x\n").read_text().replace("note", "k" * 200))
    assert "row 37: metadata key has 200 characters" in refusal(make(BOX), path)


def test_an_interrupted_import_can_be_run_again(make, long_file, monkeypatch):
    study, path, call = make(BOX), long_file(), Connection.call

    def lose_the_second_reply(connection, request):
        reply = call(connection, request)
        if isinstance(request, TellRequest) and not request.validate_only and reply.trials[0] > 10:
            raise manypeaks.UnavailableError("the server went away")
        return reply

    with monkeypatch.context() as patch:
        patch.setattr(Connection, "call", lose_the_second_reply)
        with pytest.raises(manypeaks.UnavailableError, match="Run it again"):
            study.import_file(path)
    again = study.import_file(path)
    assert (again.known, again.added) == (20, 15)
    assert results(study) == [(row % 3, 1) for row in range(35)]

"""A sheet from `ask`, filled in and imported."""

import openpyxl
import pytest

import manypeaks
from manypeaks._sheets import exporting
from tests.sheets.files import read_rows, refusal, write_rows


@pytest.fixture
def plate(tmp_path):
    return tmp_path / "plate.csv"


def hand_out(study, plate, count=4):
    """The trials, and their rows with the values 1, 2, 3 and so on."""
    trials = study.ask(count, out=plate)
    return trials, [row | {"value": row["trial"]} for row in read_rows(plate)]


def counts(imported):
    return {name: count for name, count in vars(imported).items() if count and name != "notes"}


def test_filled_rows_are_told_blank_ones_stay_pending_and_others_are_added(study, plate):
    trials, rows = hand_out(study, plate)
    assert list(rows[0]) == ["trial", "d1", "n", "gas", "value", "error", "study"]
    rows[1]["value"] = ""
    rows[2] |= {"value": "", "error": "cracked"}
    rows.append({"d1": "7.5", "n": "2", "gas": "Ar", "value": "9"})
    assert counts(study.import_file(write_rows(plate, rows))) == {"told": 3, "added": 1, "blank": 1}
    stored = study.trials()
    assert [(each.state, each.value, each.error, each.outside) for each in stored] == [
        ("COMPLETED", 1, "", False),
        ("PENDING", None, "", False),
        ("FAILED", None, "cracked", False),
        ("COMPLETED", 4, "", False),
        ("COMPLETED", 9, "", True),
    ]
    assert [each.params for each in stored[:4]] == [each.params for each in trials]
    assert counts(study.import_file(plate)) == {"known": 4, "blank": 1}
    rows[1]["value"] = "2"
    assert counts(study.import_file(write_rows(plate, rows))) == {"told": 1, "known": 4}


def test_rows_may_be_sorted_and_deleted(study, plate):
    _, rows = hand_out(study, plate)
    study.import_file(write_rows(plate, [rows[3], rows[1]]))
    assert [each.value for each in study.trials()] == [None, 2, None, 4]


def test_a_workbook_saved_with_fifteen_digits_is_told_as_asked(study, tmp_path):
    path = tmp_path / "plate.xlsx"
    trials = study.ask(3, out=path)
    book = openpyxl.load_workbook(path)
    for row in book.active.iter_rows(min_row=2):
        row[1].value, row[4].value = float(f"{row[1].value:.15g}"), 0.5
    book.save(path)
    assert counts(study.import_file(path)) == {"told": 3}
    assert [each.params for each in study.trials()] == [each.params for each in trials]


def test_another_studys_ids_are_never_taken_for_ours(make, plate):
    ours, twin = make(), make()
    assert ours.ask(4) == (handed := hand_out(twin, plate))[0]
    with pytest.warns(UserWarning, match="rows from another study"):
        assert counts(ours.import_file(write_rows(plate, handed[1]))) == {"added": 4}
    assert ours.status().pending == 4
    assert counts(ours.import_file(plate)) == {"known": 4}


def test_nor_are_those_of_a_deleted_study_of_the_same_name(memory, plate):
    old = memory.create_study("reused", {"x": (0, 1)}, 9, algorithm="pso")
    _, rows = hand_out(old, plate)
    old.delete()
    new = memory.create_study("reused", {"x": (0, 1)}, 9, algorithm="pso")
    with pytest.warns(UserWarning, match="rows from another study"):
        assert counts(new.import_file(write_rows(plate, rows))) == {"added": 4}
    with pytest.raises(manypeaks.FailedPreconditionError, match="was deleted"):
        old.import_file(plate)


@pytest.mark.parametrize("dropped", [["study"], ["trial"], ["study", "trial"]])
def test_without_its_stamp_or_id_a_row_is_known_by_its_settings(study, plate, dropped):
    _, rows = hand_out(study, plate)
    rows = [{key: row[key] for key in row if key not in dropped} for row in rows]
    write_rows(plate, [row | {"d1": f"{float(row['d1']):.10g}"} for row in rows])
    assert counts(study.import_file(plate)) == {"told": 4}
    assert counts(study.import_file(plate)) == {"known": 4}


def test_without_its_stamp_a_corrected_value_is_still_no_second_result(study, plate):
    _, (row,) = hand_out(study, plate, 1)
    del row["study"]
    study.import_file(write_rows(plate, [row]))
    assert "trial 1 already has the value 1.0" in refusal(study, write_rows(plate, [row | {"value": 2}]))


def test_added_columns_are_notes_even_if_an_export_has_such_headings(study, plate):
    _, (row,) = hand_out(study, plate, 1)
    notes = {"state": "liquid", "count": "12", "width": "3", "worker": "night shift", "key": "k"}
    assert study.import_file(write_rows(plate, [row | notes])).notes == tuple(notes)
    assert study.trials()[0].metadata == notes


def test_a_users_own_numbering_answers_no_trial(study, file):
    study.ask(2)
    assert counts(study.import_file(file("Trial,d1,n,gas,value\n1,5,2,Ar,7\nB2,6,2,Ar,8\n"))) == {"added": 2}
    assert [each.metadata for each in study.trials("COMPLETED")] == [{"trial": "1"}, {"trial": "B2"}]


def test_ids_and_values_alone_need_the_stamp(study, file):
    study.ask(1)
    stamp = f"{study.name} #{study.status().uid}"
    assert stamp in refusal(study, file("trial,value\n1,7\n"))
    with pytest.warns(UserWarning, match="no column for 'd1'"):
        assert study.import_file(file(f"trial,value,study\n1,7,{stamp}\n")).told == 1


@pytest.mark.parametrize("form", [".15g", ".9g", ".5E", ".3g", ".2f", ".1f", ".0f"])
def test_a_rounded_column_counts_as_unchanged(study, plate, form):
    trials, rows = hand_out(study, plate, 12)
    write_rows(plate, [row | {"d1": format(float(row["d1"]), form)} for row in rows])
    assert counts(study.import_file(plate)) == {"told": 12}
    assert [(each.params, each.asked_params) for each in study.trials()] == [
        (each.params, {}) for each in trials
    ]
    assert counts(study.import_file(plate)) == {"known": 12}


def test_an_edited_setting_is_told_as_the_one_used(study, plate):
    trials, rows = hand_out(study, plate)
    rows = [row | {"d1": f"{float(row['d1']):.2f}"} for row in rows]
    weighed = round(trials[0].params["d1"] - 0.03, 2)
    rows[0]["d1"], rows[1]["n"] = weighed, trials[1].params["n"] % 9 + 1
    assert counts(study.import_file(write_rows(plate, rows))) == {"told": 4, "edited": 2}
    first = study.trials()[0]
    assert (first.params["d1"], first.asked_params) == (weighed, trials[0].params)
    assert counts(study.import_file(plate)) == {"known": 4}


@pytest.mark.parametrize("form", ["", ".2f"])
def test_one_short_number_among_longer_ones_was_typed(study, plate, form):
    trials, rows = hand_out(study, plate)
    rows = [row | {"d1": format(float(row["d1"]), form)} for row in rows]
    rows[0]["d1"] = round(trials[0].params["d1"])
    assert study.import_file(write_rows(plate, rows)).edited == 1
    assert study.trials()[0].params["d1"] == rows[0]["d1"]


@pytest.mark.parametrize("spec", [(0, 1), {"low": 0.1, "high": 99.9, "step": 0.2}])
def test_rounding_that_really_moves_a_setting_is_a_change(make, plate, spec):
    study = make({"x": spec})
    trials = study.ask(6, out=plate)
    rows = [row | {"x": f"{float(row['x']):.0f}", "value": 1} for row in read_rows(plate)]
    moved = [abs(each.params["x"] - round(each.params["x"])) > 0.11 for each in trials]
    study.import_file(write_rows(plate, rows))
    used = [each.params["x"] for each, far in zip(study.trials(), moved, strict=True) if far]
    assert used and all(each.is_integer() for each in used)


def test_a_setting_whose_decimal_point_was_lost_is_refused(study, plate):
    _, rows = hand_out(study, plate)
    rows[2]["d1"] = rows[2]["d1"].replace(".", "")
    assert "row 4, column B ('d1'): trial 3 asked for" in refusal(study, write_rows(plate, rows))


def test_a_copied_row_is_a_replicate_in_whatever_order(study, plate):
    trials, rows = hand_out(study, plate, 1)
    rows += [rows[0], rows[0] | {"value": "1.5"}]
    assert counts(study.import_file(write_rows(plate, rows))) == {"told": 1, "added": 2}
    assert [(each.params, each.value) for each in study.trials()] == [
        (trials[0].params, v) for v in (1, 1, 1.5)
    ]
    assert counts(study.import_file(write_rows(plate, rows[::-1]))) == {"known": 3}


def test_a_row_copied_for_another_experiment_leaves_its_trial_pending(study, plate):
    _, (row,) = hand_out(study, plate, 1)
    write_rows(plate, [row | {"value": ""}, row | {"d1": "12.5"}])
    assert counts(study.import_file(plate)) == {"added": 1, "blank": 1}
    assert study.status().pending == 1


@pytest.mark.parametrize("corrected", ["12.3", "21.34", "#N/A"])
def test_a_corrected_value_needs_a_retraction_first(study, plate, corrected):
    _, rows = hand_out(study, plate, 2)
    rows[1]["value"] = "12.34"
    study.import_file(write_rows(plate, rows))
    rows[1]["value"] = corrected
    message = refusal(study, write_rows(plate, rows))
    assert "row 3, column E ('value'): trial 2 already has the value 12.34; to correct it, retract" in message
    study.retract(2)
    assert counts(study.import_file(plate)) == {"told": 1, "known": 1}


def test_a_retracted_result_does_not_come_back(study, plate):
    _, rows = hand_out(study, plate, 1)
    study.import_file(write_rows(plate, [*rows, {"d1": 1, "n": 1, "gas": "Ar", "value": 5}]))
    study.retract([1, 2])
    with pytest.warns(UserWarning, match="row 2 and 1 more: the result has been retracted"):
        assert counts(study.import_file(plate)) == {"known": 2}
    assert study.status().retracted == 2


def test_a_late_sheet_still_counts(study, plate):
    _, rows = hand_out(study, plate)
    study.release()
    assert study.import_file(write_rows(plate, rows)).told == 4


def test_numbering_on_past_the_last_trial_is_refused(study, plate):
    _, rows = hand_out(study, plate, 1)
    write_rows(plate, [*rows, rows[0] | {"trial": "2"}])
    assert "row 3, column A ('trial'): the study has no trial 2" in refusal(study, plate)


def test_notes_added_after_the_import_are_not_dropped_in_silence(study, plate):
    _, rows = hand_out(study, plate, 1)
    study.import_file(write_rows(plate, rows))
    with pytest.warns(UserWarning, match="row 2: the result is already stored, so its new notes are not"):
        study.import_file(write_rows(plate, [rows[0] | {"operator": "night shift"}]))


@pytest.mark.parametrize(
    ("name", "complaint"),
    [("data.csv", "exists"), ("absent/plate.csv", "cannot write"), ("plate.xls", "must end in")],
)
def test_ask_hands_out_nothing_for_a_file_that_it_must_not_or_cannot_write(study, file, name, complaint):
    filled = file("a week's results")
    with pytest.raises(manypeaks.ManypeaksError, match=complaint):
        study.ask(3, out=filled.parent / name)
    assert (filled.read_text(), study.trials()) == ("a week's results", [])


def test_a_full_disk_strands_no_trial(study, plate, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(exporting.os, "fsync", full)
        with pytest.raises(
            manypeaks.ManypeaksError, match="No space left on device; its trials were given back"
        ):
            study.ask(3, out=plate)
    assert (plate.exists(), study.status().pending) == (False, 0)
    assert [each.params for each in study.ask(3, out=plate)] == [
        each.params for each in study.trials("EXPIRED")
    ]


def test_no_trials_leave_no_file(study, plate):
    study.update(paused=True)
    assert (study.ask(3, out=plate).reason, plate.exists()) == ("PAUSED", False)

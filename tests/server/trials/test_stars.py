"""Stars, and the places of kept files."""

import pytest

import manypeaks
from manypeaks_proto import limits
from manypeaks_proto.v1 import service_pb2 as pb


def wells(params):
    return (params["x"] ** 2 - 1) ** 2 + 0.1 * params["x"]


def tell_at(study, *places, **others):
    for x in places:
        study.tell(None, wells({"x": x}), params={"x": x, **others})


@pytest.fixture
def study():
    with manypeaks.connect(":memory:") as client:
        study = client.create_study("s", {"x": (-2, 2)}, 40, seed=1)
        tell_at(study, -1.1, 1.1, 0, -2, 2, -0.5, 0.5)
        yield study


def test_a_star_and_files_are_stored_and_removed(new_study):
    study = new_study({"x": (-2, 2)})
    tell_at(study, -1, 0)
    study.star(study.optima()[0], "robust\nand <b>cheap</b>")
    study._annotate([{"trial": 1, "files": "/runs/Ω"}])
    study.star(1)
    for shown in (study.optima()[0], study.trial(1), *study.trials(starred=True)):
        assert (shown.star.trial, shown.star.reason, shown.files) == (
            1,
            "robust\nand <b>cheap</b>",
            "/runs/Ω",
        )
    assert [trial.id for trial in study._call(pb.GetOverviewRequest).starred] == [1]
    assert (study.trial(2).star, study.trial(2).files) == (None, "")
    study.unstar(study.trial(1))
    assert (study.trial(1).star, study.trial(1).files, study.trials(starred=True)) == (None, "/runs/Ω", [])
    study.star(1)
    assert study.trial(1).star.reason == ""


def test_a_star_stays_with_an_optimum_that_is_refined(study):
    study.star(2, "to the right")
    study.star(6, "not an optimum")
    study.work(wells)
    left, right = study.optima()
    assert right.trial != 2
    assert (left.star, right.star.trial, right.star.reason) == (None, 2, "to the right")
    assert study.optima(limit=1)[0].star is None
    study.star(right)
    assert [(each.id, each.star.reason) for each in study.trials(starred=True)] == [
        (6, "not an optimum"),
        (right.trial, "to the right"),
    ]


def test_an_inherited_star_is_removed_through_its_optimum(study):
    study.star(2)
    study.work(wells)
    study.unstar(study.optima()[1])
    assert study.trials(starred=True) == []


def test_a_retracted_trial_keeps_its_star_to_itself(study):
    study.star(2)
    study.work(wells)
    study.retract(2)
    assert study.trial(2).star and not any(each.star for each in study.optima())


def test_a_star_does_not_pass_to_another_choice():
    with manypeaks.connect(":memory:") as client:
        study = client.create_study("s", {"x": (-2, 2), "c": {"choices": list(map(str, range(50)))}}, 9)
        tell_at(study, -1, c="1")
        tell_at(study, -1.001, c="2")
        study.star(1)
        assert all(each.star is None or each.trial == 1 for each in study.optima())


def test_a_star_changes_no_point():
    def points(stars):
        with manypeaks.connect(":memory:") as client:
            study = client.create_study("s", {"x": (-2, 2)}, 12, seed=1)
            while trials := study.ask():
                study.tell(trials[0], wells(trials[0].params))
                if stars:
                    study.star(trials[0])
            return [trial.params for trial in study.trials()]

    assert points(True) == points(False)


@pytest.mark.parametrize(
    ("annotation", "message"),
    [
        ({"trial": 99, "starred": True}, "has no trial 99"),
        ({"trial": 2, "reason": "why"}, "no star to give a reason for"),
        ({"trial": 2, "files": "f" * 5000}, "files has 5000 characters"),
    ],
)
def test_a_refusal_stores_nothing(study, annotation, message):
    with pytest.raises(manypeaks.ManypeaksError, match=message):
        study._annotate([{"trial": 1, "starred": True}, annotation])
    assert study.trials(starred=True) == []


def test_the_limit_on_stars(study, monkeypatch):
    monkeypatch.setattr(limits, "STARS", 1)
    study.star(1)
    with pytest.raises(manypeaks.FailedPreconditionError, match="remove one first"):
        study.star(2)
    study._annotate([{"trial": 2, "starred": True}, {"trial": 1, "starred": False}])
    assert [trial.id for trial in study.trials(starred=True)] == [2]

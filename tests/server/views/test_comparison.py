"""GetComparison: where trials stand among the optima, and how they differ."""

import json

import pytest

import manypeaks
from manypeaks_proto import errors
from manypeaks_proto.v1 import service_pb2 as pb

BOX = {"x": {"low": 0, "high": 10, "unit": "mm"}, "y": (0, 1)}


@pytest.fixture
def told(scripted):
    """Makes a study from settings and their results. Its optima are the best, one for each of `fields`."""
    with manypeaks.connect(":memory:") as client:

        def create(results, fields=({}, {}), parameters=BOX, **settings):
            scripted.fields = list(fields)
            study = client.create_study("s", parameters, 9, algorithm="scripted", seed=1, **settings)
            study.tell_many(
                {"params": dict(zip(parameters, row, strict=True))}
                | {"outputs" if isinstance(result, dict) else "value": result}
                for row, result in results
            )
            return study

        yield create


def compare(study, *trials, **fields):
    return study._call(pb.GetComparisonRequest, trials=trials, **fields)


def words(study, *trials):
    return " ".join(compare(study, *trials).sentences)


def ids(reply):
    return [each.trial.id for each in reply.designs]


def test_an_optimum_is_found_beyond_the_best_hundred_and_beyond_within(told):
    study = told([((n / 15, 0.5), n) for n in range(150)], [{"width": 0.1}] * 140, within=110)
    reply = compare(study, 130, 145)
    listed, other = reply.designs
    assert (listed.name, listed.rank, listed.previous, listed.next) == ("optimum 130", 130, 129, 131)
    assert (listed.optimum.value, listed.optimum.width, reply.optimum_count) == (129, 0.1, 111)
    assert (other.name, other.rank, other.nearest.trial) == ("trial 145", 0, 140)
    assert other.nearest.distance == pytest.approx(5 / 150)


def test_the_starred_are_compared_unless_others_are_named(told):
    study = told([((n, 0.5), n) for n in range(5)] + [((3.01, 0.5), 9)], [{}] * 4)
    assert ids(compare(study)) == [1, 2]
    study.star(6, "beside optimum 4, which inherits this")
    assert ids(compare(study)) == [1, 4]
    assert compare(study, 4).designs[0].optimum.star.trial == 6
    study.star(5)
    study.star(3)
    assert ids(compare(study)) == [3, 4, 5]
    study.star(2)
    assert ids(compare(study)) == [2, 3, 4]


def test_differences_are_on_each_parameters_own_scale(told):
    parameters = {
        "angle": {"low": 0, "high": 360, "periodic": True},
        "sharp": (0, 1),
        "log": {"low": 1e-4, "high": 1, "log": True},
        "level": {"levels": ["a", "b", "c", "d", "e"]},
        "kind": {"choices": [True, 1]},
    }
    results = [((359, 0.5, 1e-4, "a", True), 0), ((1, 0.505, 1e-2, "b", 1), 1)]
    study = told(results, [{"ranges": {0: (350, 370), 1: (0.499, 0.501)}}, {}], parameters)
    found = [(each.parameter, round(each.size, 3), each.alike) for each in compare(study).differences]
    assert found == [
        ("kind", 1, False),
        ("log", 0.5, False),
        ("level", 0.25, False),
        ("sharp", 0.005, False),  # it is outside the other's range
        ("angle", 0.006, True),
    ]
    study.update(parameters={"level": {"levels": ["b", "c"]}})
    assert {each.parameter: each.size for each in compare(study, 1, 2).differences}["level"] == 1
    assert "lies outside what the study now allows" in words(study, 1, 2)


def test_the_sentences_say_which_is_better_and_which_is_more_tolerant(told):
    ranges = [{"ranges": {0: (1.9, 2.1), 1: (0.4, 0.6)}}, {"ranges": {0: (9.4, 10), 1: (0.39, 0.61)}}]
    study = told([((2, 0.5), 7), ((10, 0.5), 5), ((3, 0.5), 5 - 1e-6)], ranges, maximize=True)
    assert list(compare(study, 2, 1).sentences) == [
        "Optimum 1 has a better value than optimum 2 (7 against 5).",
        "Optimum 2 and optimum 1 differ in x (10 against 2 mm). They are alike in y.",
        "Optimum 2 is more tolerant of errors in x (a range 3 times as wide).",
        "Optimum 2 lies on a bound of x. Something better may lie beyond.",
    ]
    assert "practically the same value" in words(study, 2, 3)


def test_with_noise_a_difference_counts_only_beyond_its_errors(told):
    fields = [{"estimate": level, "estimate_error": 0.5} for level in (1.0, 2.3, 2.5)]
    study = told([((n, 0.5), n) for n in range(1, 5)], fields, noisy=True)
    assert "cannot be told apart by their value (1 ± 0.5 against 2.3 ± 0.5)" in words(study, 1, 2)
    assert "likely to be real" in words(study, 1, 3)
    assert "no error estimate for trial 4" in words(study, 1, 4)


def test_fits_are_told_apart_by_the_errors_of_the_data(told):
    results = [((n, 0.5), {"c": [1, 2 + miss]}) for n, miss in enumerate((0, 0.19, 0.21), 1)]
    study = told(results, outputs={"c": {"target": [1, 2], "sigma": 0.1}})
    assert "fit the data equally well" in words(study, 1, 2)
    assert "by more than the errors of the data explain" in words(study, 1, 3)
    [plot] = compare(study, 3, 1).plots
    curves = {each["name"]: each["y"] for each in json.loads(plot.figure)["data"] if "yaxis" not in each}
    assert curves == {"target": [1, 2], "trial 3": [1, 2.21], "optimum 1": [1, 2]}


def test_trade_offs_are_compared_in_each_objective(told):
    outputs = {"mass": {"goal": "minimize", "unit": "kg"}, "grip": {"goal": "maximize"}}
    levels = [(1, 1), (2, 5), (3, 6), (4, 2)]
    results = [((mass, 0.5), {"mass": mass, "grip": grip}) for mass, grip in levels]
    study = told(results, [{"family": 1, "shortfall": 0.0}] * 3, outputs=outputs)
    assert ids(compare(study)) == [1, 3]
    assert list(compare(study, 1, 2, 4).sentences)[:3] == [
        "Trial 1 has the best mass (1 against 2 and 4 kg).",
        "Trial 2 has the best grip (5 against 2 and 1).",
        "Trial 2 is at least as good as trial 4 in every objective.",
    ]


def test_the_history_has_the_trials_that_came_nearer_and_the_repeats(told):
    places = [(0, 1), (7, 8), (7.9, 7), (6, 6), (6.5, 5), (5, 0), (5.1, 4), (5, 3)]
    study = told([((x, 0.5), value) for x, value in places], noisy=True)
    [design] = compare(study, 6, history=True).designs
    assert [(each.trial, round(each.distance, 2)) for each in design.approach] == [(2, 0.2), (4, 0.1), (6, 0)]
    assert [(each.trial, each.value) for each in design.repeats] == [(6, 0), (8, 3)]


def test_what_cannot_be_compared_is_refused_with_its_cause(told):
    study = told([((1, 0.5), 1)])
    study.ask(1)
    assert compare(study, 2).designs[0].nearest.trial == 1
    for trials, kind, cause in [
        ((1, 2), errors.FailedPreconditionError, "trial 2 is pending"),
        ((1, 1), errors.InvalidArgumentError, "trial 1 is named twice"),
        ((1, 2, 3, 4), errors.InvalidArgumentError, "3"),
        ((1, 9), errors.NotFoundError, "its trials are 1 to 2"),
    ]:
        with pytest.raises(kind, match=cause):
            compare(study, *trials)

"""What the plots are drawn from: true after every kind of change, and bounded however large the study."""

import json

import numpy as np
import pytest

import manypeaks
from manypeaks_proto import limits
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_server.views.overview.scene import MOST_DOTS
from manypeaks_storage.transactions import Reading
from tests.support.objectives import HIMMELBLAU_BOX, himmelblau


@pytest.fixture
def embedded():
    with manypeaks.connect(":memory:") as client:
        yield client


def overview(study, **axes):
    return study._call(pb.GetOverviewRequest, **axes)


def traces(reply, plot):
    [figure] = [
        json.loads(each.figure, parse_constant=pytest.fail) for each in reply.plots if each.name == plot
    ]
    return {trace["name"]: trace for trace in figure["data"]}


def best_curve(study):
    curve = traces(overview(study), "best")["best value"]
    return list(zip(curve["x"], curve["y"], strict=True))[:-1]  # the last point only carries the line on


def trials_in(trace):
    return sorted(facts[1] for facts in trace["customdata"])


@pytest.mark.parametrize("client", ["http-sqlite", "grpc-postgres"], indirect=True)
def test_the_best_curve_follows_late_results_and_corrections(new_study):
    study = new_study()
    study.ask(4)
    study.release(1)
    study.tell(3, 5.0)
    assert best_curve(study) == [(1, 5)]
    study.tell(2, 4.0)
    assert best_curve(study) == [(1, 5), (2, 4)]
    study.tell(1, 3.0)  # late
    assert best_curve(study) == [(1, 5), (2, 4), (3, 3)]
    study.retract(2)
    study.tell(2, 6.0)  # every tally is now as it was at the last look
    assert best_curve(study) == [(1, 5), (2, 3)]
    study.update(maximize=True)
    assert best_curve(study) == [(1, 5), (3, 6)]
    reply = overview(study)
    assert ([each.id for each in reply.latest], [each.id for each in reply.open]) == ([2, 1, 3], [4])
    study.delete()
    study = new_study()
    study.tell(value=9.0, params={"x": 0, "y": 0})
    assert best_curve(study) == [(1, 9)]


def test_infeasible_failed_and_set_aside_results_are_never_the_best(embedded):
    study = embedded.create_study("s", {"x": (0, 10), "c": {"choices": ["a", "b", "gone"]}}, 10)
    study.tell_many(
        [  # in one call, since SQLite's clock cannot order calls within a millisecond
            {"value": 5.0, "params": {"x": 1, "c": "a"}, "constraints": [0]},
            {"value": 1.0, "params": {"x": 2, "c": "a"}, "constraints": [-1, 0.1]},
            {"error": "no", "params": {"x": 3, "c": "b"}},
            {"value": 2.0, "params": {"x": 9, "c": "b"}},
            {"value": 0.0, "params": {"x": 1, "c": "gone"}},
        ]
    )
    assert best_curve(study) == [(1, 5), (4, 2), (5, 0)]
    study.update(parameters={"x": (0, 5), "c": {"choices": ["a", "b"]}})
    assert best_curve(study) == [(1, 5)]
    reply = overview(study)
    drawn = {name: trials_in(trace) for name, trace in traces(reply, "map").items()}
    assert drawn == {"trials": [1], "infeasible": [2], "failed": [3], "optima": [1]}
    assert "outside the bounds (2)" in reply.plots[0].caption


def test_a_large_study_is_thinned_truly_and_read_only_once(embedded, monkeypatch):
    study = embedded.create_study("s", HIMMELBLAU_BOX, 10, seed=1, algorithm="pso")
    points = [{"x": x, "y": y} for x, y in np.random.default_rng(1).uniform(-6, 6, (8_000, 2)).tolist()]
    points[:2_000] = sorted(points[:2_000], key=himmelblau, reverse=True)  # more records than can be drawn
    values = [himmelblau(point) for point in points]
    study.tell_many({"params": point, "value": value} for point, value in zip(points, values, strict=True))
    before = traces(overview(study), "map")
    assert MOST_DOTS * 0.9 < len(before["trials"]["x"]) <= MOST_DOTS
    assert trials_in(before["optima"]) == sorted(each.trial for each in study.optima())
    curve, truth = best_curve(study), np.minimum.accumulate(values)
    assert len(curve) <= 1_001
    assert all(value == truth[evaluation - 1] for evaluation, value in curve)
    assert (curve[0], curve[-1]) == ((1, values[0]), (np.argmin(values) + 1, min(values)))
    count = traces(overview(study), "count")["optima"]
    assert count["x"][1:-1] == trials_in(before["optima"])

    study.tell(value=0.0, params={"x": 3, "y": 2})
    read, fetch = [], Reading._trials
    monkeypatch.setattr(Reading, "_trials", lambda *a, **k: read.append(rows := fetch(*a, **k)) or rows)
    after = traces(overview(study), "map")
    assert sum(map(len, read)) < MOST_DOTS + 100
    assert len(set(trials_in(after["trials"])) ^ set(trials_in(before["trials"]))) < 10, "the dots stay put"
    assert best_curve(study)[-1] == (8_001, 0)


def test_colours_show_structure_across_many_decades_and_beside_a_crowd(embedded):
    study = embedded.create_study("s", {"x": (0, 1), "y": (0, 1)}, 10, algorithm="pso")
    spread = [({"x": n / 20, "y": 0.5}, 10.0 ** (3 * n - 30)) for n in range(1, 21)]
    crowd = [({"x": n * 1e-6, "y": 0.5}, n * 1e-40) for n in range(200)]
    study.tell_many({"params": params, "value": value} for params, value in spread + crowd)
    marker = traces(overview(study), "map")["trials"]["marker"]
    assert np.diff(marker["color"][:20]) == pytest.approx(-0.05, abs=0.01)
    assert marker["colorbar"]["ticktext"][::5] == ["0", "1e30"]


@pytest.mark.parametrize("values", [[1.0], [2.0, 2.0], [-1e308, 1e308], [5e-324, 1e308], [0.0, -0.0]])
def test_any_values_can_be_drawn(embedded, values):
    study = embedded.create_study("s", {"x": (1e9, 1e9 + 1)}, 10, algorithm="pso")
    study.tell_many({"params": {"x": 1e9 + n}, "value": value} for n, value in enumerate(values))
    reply = overview(study)
    assert all(traces(reply, plot.name) for plot in reply.plots)


def test_the_reply_fits_grpc_however_wordy_the_study(embedded):
    study = embedded.create_study("s", {f"{n:&<120}": (0, 1) for n in range(300)}, 500, algorithm="pso")
    notes = {str(n): "x" * 4_000 for n in range(15)}
    for number, trial in enumerate(study.ask(30)):
        study.tell(trial, number if number % 2 else float("nan"), metadata=notes)
    study.ask(30)
    reply = overview(study)
    assert reply.ByteSize() < limits.REPLY_BYTES
    assert all((reply.optima, reply.failures, reply.latest))

"""Studies that hand out only the rows of a table."""

import numpy as np
import pytest

import manypeaks
from manypeaks_proto import limits
from manypeaks_server import definition, service
from manypeaks_server.spaces import building
from manypeaks_server.spaces.recent import Recent
from tests.support.databases import execute
from tests.support.formulation import evaluate
from tests.support.http import fetch

PARAMETERS = {"x": (0, 10), "kind": {"choices": ["1", True, 2.5]}}
KINDS = PARAMETERS["kind"]["choices"]
ROWS = [{"x": n / 3, "kind": KINDS[n % 3], "id": n, "note": "dry" if n == 1 else None} for n in range(12)]


def position(params):
    return params["x"]


@pytest.fixture
def restart(monkeypatch):
    """Makes this process forget every table, as a new one would have."""

    def forget():
        monkeypatch.setattr(definition, "_whole", Recent(0))
        monkeypatch.setattr(building, "_built", Recent(0))

    return forget


def test_each_row_comes_once_with_its_further_columns(new_study):
    study = new_study(PARAMETERS, candidates=ROWS, algorithm="pso")
    status = study.status()
    assert (status.candidate_count, status.candidate_columns) == (12, ("id", "note"))
    asked = []
    while trials := study.ask(5):
        asked += trials
        study.tell_many(
            (trial, {"value": trial.params["x"], "metadata": {"note": "wet"}}) for trial in trials
        )
    assert (trials.done, trials.reason) == (True, "SPACE_EXHAUSTED")
    asked.sort(key=lambda trial: trial.params["x"])
    assert repr([trial.params for trial in asked]) == repr([{"x": r["x"], "kind": r["kind"]} for r in ROWS])
    assert [trial.metadata for trial in asked[:2]] == [{"id": "0"}, {"id": "1", "note": "dry"}]
    assert study.trials()[asked[1].id - 1].metadata == {"id": "1", "note": "wet"}
    assert study.optima()[0].metadata == {"id": "0"}


def test_an_update_narrows_or_replaces_the_table(create):
    study = create(PARAMETERS, candidates=ROWS, start=[{"x": 0}])
    evaluate(study, study.ask(), position)
    with pytest.warns(UserWarning) as warned:
        study.update(rules=["x >= 3"])
    assert [str(each.message)[:20] for each in warned] == ["1 result is now outs", "only 3 of the 12 can"]
    assert sorted(trial.metadata["id"] for trial in study.ask(9)) == ["10", "11", "9"]
    with pytest.raises(manypeaks.InvalidArgumentError, match=r"row 1.*x >= 3"):
        study.update(candidates=ROWS)
    with pytest.warns(UserWarning, match="3 pending trials .* not one of the candidates"):
        study.update(candidates=[ROWS[0] | {"id": "new"}, ROWS[1]], clear=["rules"])
    assert study.optima()[0].metadata == {"id": "new"}
    study.release(study.trials("PENDING"))
    assert [trial.metadata["id"] for trial in study.ask(9)] == ["1"]


def test_a_table_is_stored_once_apart_from_the_study_and_goes_with_it(database, restart):
    def stored():
        return len(execute(database, "SELECT key FROM manypeaks_attachments"))

    with manypeaks.connect(database) as client:
        study = client.create_study("s", PARAMETERS, 9, candidates=ROWS, start=[{"x": 1}, {"x": 2}])
        study.update(candidates=ROWS[:9])
        assert stored() == 1
        assert "dry" not in execute(database, "SELECT definition FROM manypeaks_studies")[0]["definition"]
        [trial] = study.ask()
        for call in (lambda: study.tell(trial, 1.0), study.trials, study.optima, study.status):
            restart()
            assert call()
        study.delete()
    assert (stored(), execute(database, "SELECT * FROM manypeaks_starts")) == (0, [])


def test_a_backup_has_the_table_and_the_queue(tmp_path, restart):
    with manypeaks.connect(tmp_path / "live.db") as client:
        client.create_study("s", PARAMETERS, 9, candidates=ROWS, start=[{"x": 1}])
        service.back_up(str(tmp_path / "live.db"), tmp_path / "copy.db", overwrite=False)
    restart()
    with manypeaks.connect(tmp_path / "copy.db") as client:
        assert client.study("s").ask()[0].metadata == {"id": "3"}


@pytest.mark.parametrize("way", ["grpc", "http"])
def test_the_longest_table_fits_in_a_request(server, name, way):
    numbers = np.random.default_rng(0).random((5, limits.CANDIDATES))
    assert numbers.nbytes + 8 * limits.CANDIDATES > limits.REQUEST_BYTES
    table = dict(zip("abcde", numbers, strict=True)) | {"id": np.arange(limits.CANDIDATES)}
    with manypeaks.connect(getattr(server, way)) as client:
        study = client.create_study(
            name, dict.fromkeys("abcde", (0, 1)), 9, candidates=table, algorithm="pso"
        )
        [trial] = study.ask()
        assert list(trial.params.values()) == numbers[:, int(trial.metadata["id"])].tolist()
        study.delete()


def test_a_table_past_a_limit_is_refused_with_the_limit(server, name):
    study = {"name": name, "budget": 1, "parameters": [{"name": "x", "low": 0, "high": 1}]}
    url = f"{server.http}/v1/studies"
    long = fetch(url, "POST", study | {"candidates": {"x": [0] * (limits.CANDIDATES + 1)}})
    assert (long.status, str(limits.CANDIDATES) in long.error) == (400, True)
    large = fetch(url, "POST", headers={"Content-Length": str(limits.DEFINING_REQUEST_BYTES + 1)})
    assert (large.status, f"{limits.DEFINING_REQUEST_BYTES} bytes" in large.error) == (413, True)


@pytest.mark.parametrize(("algorithm", "lowest"), [("pso", 1.22), ("auto", 2.9)])
def test_a_row_is_not_repeated_when_a_new_table_moves_its_point_by_a_rounding(algorithm, lowest):
    with manypeaks.connect(":memory:") as client:
        rows = {"x": [3.13, lowest, 3.0]}
        study = client.create_study("s", {"x": (1, 5)}, 500, seed=1, algorithm=algorithm, candidates=rows)
        study.work(position)
        with pytest.warns(UserWarning, match="1 result is now outside"):
            study.update(candidates={"x": [3.13, 1.21, 3.0]})
        assert [trial.params["x"] for trial in study.ask(9)] == [1.21]

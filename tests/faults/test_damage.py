"""A damaged checkpoint or journal is reported, and the search is rebuilt from the trials."""

import pytest

import manypeaks
from tests.support.databases import execute
from tests.support.objectives import HIMMELBLAU_BOX, himmelblau


def flip_a_bit(table, column, key):
    def damage(database):
        row = execute(database, f"SELECT * FROM {table} ORDER BY {key}")[0]
        content = bytearray(row[column])
        content[len(content) // 2] ^= 1
        execute(database, f"UPDATE {table} SET {column} = ? WHERE {key} = ?", bytes(content), row[key])

    return damage


def sql(statement):
    return lambda database: execute(database, statement)


def replay_another_ask(database):
    """Every checksum holds, but the search does not do what the journal says, as after an upgrade."""
    first = execute(database, "SELECT entry FROM manypeaks_journal WHERE position = 1")[0]["entry"]
    execute(database, "UPDATE manypeaks_journal SET entry = ? WHERE position = 3", first)


DAMAGE = {
    "checkpoint bit": (flip_a_bit("manypeaks_checkpoints", "content", "part"), "damaged"),
    "checkpoint cut": (sql("UPDATE manypeaks_checkpoints SET content = substr(content, 1, 40)"), "damaged"),
    "checkpoint gone": (sql("DELETE FROM manypeaks_checkpoints"), "damaged"),
    "journal bit": (flip_a_bit("manypeaks_journal", "entry", "position"), "damaged"),
    "journal gap": (sql("DELETE FROM manypeaks_journal WHERE position = 2"), "gap"),
    "replay differs": (replay_another_ask, "other points"),
}


@pytest.mark.parametrize("what", DAMAGE)
def test_the_study_goes_on_with_every_result(database, what, caplog):
    damage, cause = DAMAGE[what]
    with manypeaks.connect(database) as client:
        study = client.create_study(
            "s", HIMMELBLAU_BOX, 60, seed=1, algorithm="pso", options={"particles": 10}
        )
        for _ in range(3):
            study.tell_many((trial, himmelblau(trial.params)) for trial in study.ask(10))
        pending, before, best = study.ask(2), study.trials(), study.optima()[0]
    damage(database)
    with manypeaks.connect(database) as client:
        study = client.study("s")
        assert (study.optima()[0].trial, study.trials()) == (best.trial, before)
        study.tell_many((trial, himmelblau(trial.params)) for trial in pending)
        assert study.work(himmelblau) == 28
    with manypeaks.connect(database) as client:
        study = client.study("s")
        assert len({tuple(trial.x) for trial in study.trials("COMPLETED")}) == 60
        assert study.optima()[0].value <= best.value
    [line] = caplog.messages
    assert "study 's': search rebuilt from 32 trials" in line
    assert cause in line

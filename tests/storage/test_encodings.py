"""PostgreSQL databases whose encoding cannot hold all text."""

import pytest

import manypeaks
from tests.support.databases import execute

TEXT = "é Δt 温度 🧪"


@pytest.mark.parametrize(("encoding", "native"), [("LATIN1", "é"), ("EUC_JP", "温度"), ("SQL_ASCII", "é")])
def test_any_text_is_stored_and_comes_back(postgres, encoding, native):
    database = postgres.new_database(encoding)
    with manypeaks.connect(database) as client:
        study = client.create_study(TEXT, {TEXT: {"choices": [TEXT, "b"]}}, 2, metadata={TEXT: TEXT})
        trials = study.ask(2, worker=TEXT, request_id=TEXT)
        assert study.ask(2, worker=TEXT, request_id=TEXT) == trials
        for _ in range(2):
            study.tell(trials[0], error=f"{TEXT} \x1fAAOU")
            study.tell(None, 1.0, params={TEXT: TEXT}, key="🧪" * 256, metadata={TEXT: TEXT})
    with manypeaks.connect(database) as client:
        [study] = client.studies()
        failed, _, outside = client.study(TEXT).trials()
    assert (study.name, failed.error, failed.worker) == (TEXT, f"{TEXT} \x1fAAOU", TEXT)
    assert (outside.key, outside.params, outside.metadata) == ("🧪" * 256, {TEXT: TEXT}, {TEXT: TEXT})
    # What the encoding has is stored as itself, as by earlier releases.
    assert (
        native in execute(f"{database}?client_encoding=utf8", "SELECT name FROM manypeaks_studies")[0]["name"]
    )

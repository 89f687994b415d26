"""The dashboard's CSV is written page by page, and is the file of `manypeaks export` all the same."""

import pytest

from tests.support.http import fetch


@pytest.mark.parametrize(("count", "note"), [(0, ""), (1, "ok;=6*7"), (1001, "last"), (1001, "50 \u00b5m")])
def test_columns_and_encoding_follow_from_every_page(server, remote, name, tmp_path, count, note):
    study = remote.create_study(name, [(0, 1)], 1)
    results = [{"params": {"x0": number / 2000}, "value": number} for number in range(count)]
    study.tell_many([*results[:-1], *(last | {"metadata": {"sample": note}} for last in results[-1:])])
    study.export(tmp_path / "s.csv")
    downloaded = fetch(f"{server.http}/dashboard/trials.csv?study={name}").content
    assert downloaded == (tmp_path / "s.csv").read_bytes()
    assert (downloaded.count(b"\n"), downloaded.isascii()) == (count + 1, note.isascii())

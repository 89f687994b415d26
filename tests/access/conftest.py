import pytest

from tests.access.serving import SECOND_TOKEN, TOKEN, VIEWER
from tests.support.processes import Server


@pytest.fixture(scope="session")
def guarded(tmp_path_factory):
    """`manypeaks serve` with tokens of both kinds."""
    folder = tmp_path_factory.mktemp("guarded")
    (folder / "full").write_text(f"# the cluster\n{TOKEN}\n\n  {SECOND_TOKEN}\r\n")
    (folder / "viewers").write_text(VIEWER, encoding="utf-16")  # as PowerShell writes it
    flags = ["--token-file", folder / "full", "--read-only-token-file", folder / "viewers"]
    with Server(folder / "guarded.db", *flags) as running:
        yield running

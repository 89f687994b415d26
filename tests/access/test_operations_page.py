"""The recipes in the manual's page on operations."""

import os
import subprocess
import sysconfig

import manypeaks
from manypeaks_server.transport.access import Access
from tests.access.serving import in_process
from tests.support.processes import ROOT, environment
from tests.support.programs import need
from tests.test_manual import examples


def test_its_tokens_certificate_and_backup_serve_a_study(tmp_path):
    need("openssl")
    with manypeaks.connect(tmp_path / "lab.db") as client:
        client.create_study("s", [(0, 1)], 5, algorithm="pso")
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    for _, text in examples(ROOT / "docs/operations.md"):
        subprocess.run(["sh", "-ec", text], cwd=tmp_path, env=environment(PATH=path), check=True)
    token, cert = (tmp_path / "tokens").read_text().strip(), tmp_path / "server.pem"
    settings = {"access": Access([token]), "tls_cert": cert, "tls_key": tmp_path / "server.key"}
    with in_process(tmp_path / "lab-copy.db", **settings) as server:
        for url in (server.grpc_url, server.http_url):
            with manypeaks.connect(
                url.replace("127.0.0.1", "localhost"), token=token, ca_file=cert
            ) as client:
                assert client.study("s").ask()

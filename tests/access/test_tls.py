"""TLS on both ports."""

import subprocess

import pytest

import manypeaks
from tests.access.serving import TOKEN, in_process
from tests.support.processes import Server, run
from tests.support.programs import need


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for name in ("ours", "other"):
        command = (
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
            f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1 -keyout {name}.key -out {name}.pem"
        )
        subprocess.run([need("openssl"), *command.split()], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.fixture(scope="module")
def secure(keys):
    flags = ["--tls-cert", keys / "ours.pem", "--tls-key", keys / "ours.key"]
    with Server(":memory:", *flags, env={"MANYPEAKS_TOKEN": TOKEN}) as running:
        yield running
        assert "Traceback" not in running.log


@pytest.fixture(params=["grpc", "http"])
def url(secure, request):
    return getattr(secure, request.param)


def test_a_study_runs_over_tls(url, keys, name, monkeypatch):
    assert "s://" in url
    monkeypatch.setenv("MANYPEAKS_CA_FILE", str(keys / "ours.pem"))
    with manypeaks.connect(url, token=TOKEN) as client:
        assert client.create_study(name, [(0, 1)], 5, algorithm="pso").work(lambda params: params["x0"]) == 5
    with manypeaks.connect(url) as client, pytest.raises(manypeaks.UnauthenticatedError):
        client.studies()


def test_the_system_s_authorities_are_trusted(url, keys, monkeypatch):
    monkeypatch.delenv("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH", raising=False)
    monkeypatch.setenv("SSL_CERT_FILE", str(keys / "ours.pem"))
    with manypeaks.connect(url, token=TOKEN) as client:
        assert client.algorithms()


def test_authorities_that_are_chosen_for_grpc_are_the_only_ones(secure, keys):
    chosen = {
        "SSL_CERT_FILE": str(keys / "ours.pem"),
        "GRPC_DEFAULT_SSL_ROOTS_FILE_PATH": str(keys / "other.pem"),
    }
    assert "certificate" in run("list", "--server", secure.grpc, env=chosen, status=1).stderr.lower()


def refusal(url, ca_file):
    with (
        manypeaks.connect(url, token=TOKEN, ca_file=ca_file, retry_seconds=0) as client,
        pytest.raises(manypeaks.UnavailableError) as caught,
    ):
        client.studies()
    return str(caught.value).lower()


def test_a_certificate_that_is_not_trusted_is_refused(url, keys):
    assert "certificate" in refusal(url, None)
    assert "certificate" in refusal(url, keys / "other.pem")


def test_a_certificate_for_another_name_is_refused(url, keys):
    assert "cannot reach" in refusal(url.replace("127.0.0.1", "localhost"), keys / "ours.pem")


def test_neither_port_answers_in_the_clear(url):
    assert "cannot reach" in refusal(url.replace("s://", "://"), None)


@pytest.mark.parametrize(
    ("cert", "key", "words"),
    [
        ("ours.pem", None, "needs both"),
        (None, "ours.key", "needs both"),
        ("ours.pem", "other.key", "its unencrypted key"),
        ("ours.key", "ours.pem", "PEM certificate"),
        ("missing.pem", "ours.key", "No such file"),
    ],
)
def test_faulty_keys_stop_the_server_before_it_makes_a_database(keys, tmp_path, cert, key, words):
    with pytest.raises(manypeaks.InvalidArgumentError, match=words):
        in_process(tmp_path / "s.db", tls_cert=cert and keys / cert, tls_key=key and keys / key)
    assert not list(tmp_path.iterdir())


def test_a_faulty_ca_file_is_named(secure, keys):
    with pytest.raises(
        manypeaks.InvalidArgumentError, match=r"cannot read PEM certificates from .*ours\.key"
    ):
        manypeaks.connect(secure.http, ca_file=keys / "ours.key")

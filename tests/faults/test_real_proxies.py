"""nginx and tinyproxy between a client and its server."""

import http.server
import threading

import pytest

import manypeaks
from tests.support.processes import Background, Server, wait_until
from tests.support.proxies import DISGUISED_LOOPBACK, Nginx, Tinyproxy, disguised


def outside_results(count):
    return [
        {"params": {"x0": n / count}, "value": float(n), "constraints": [-1 / 3] * 20} for n in range(count)
    ]


@pytest.fixture(params=["http", "grpc"])
def behind_a_low_limit(request, server, name):
    with (
        Nginx(getattr(server, request.param), "client_max_body_size 20k;") as nginx,
        manypeaks.connect(nginx.url) as client,
    ):
        yield client.create_study(name, [(0, 1)], 10**5, algorithm="pso", options={"particles": 10_000})


def test_a_batch_past_the_default_limit_of_nginx_is_stored_once(server, name):
    with Nginx(server.http) as nginx, manypeaks.connect(nginx.url) as client:
        study = client.create_study(name, [(0, 1)], 10**5, algorithm="pso")
        ids = study.tell_many(outside_results(2600), request_id="once")
        assert study.tell_many(outside_results(2600), request_id="once") == ids
        assert [(each.id, each.value) for each in study.trials()] == list(zip(ids, range(2600), strict=True))


def test_a_divided_batch_is_repeated_safely_with_no_proxy(behind_a_low_limit, server, name):
    ids = behind_a_low_limit.tell_many(outside_results(300), request_id="once")
    with manypeaks.connect(server.grpc) as client:
        assert client.study(name).tell_many(outside_results(300), request_id="once") == ids
    assert [each.value for each in behind_a_low_limit.trials()] == list(range(300))


def test_a_divided_batch_is_refused_whole_with_every_position(behind_a_low_limit):
    results = outside_results(300)
    for position in (3, 170, 299):
        results[position] = {"trial": 10**6 + position, "value": 1.0}
    with pytest.raises(manypeaks.NotFoundError, match=r"results\[170\]: [^;]* 1000170") as refusal:
        behind_a_low_limit.tell_many(results)
    assert refusal.value.results == (3, 170, 299)
    assert behind_a_low_limit.trials() == []


def test_results_that_conflict_across_parts_store_nothing(behind_a_low_limit):
    [trial] = behind_a_low_limit.ask()
    with pytest.raises(manypeaks.ConflictError) as refusal:
        behind_a_low_limit.tell_many([(trial, 1.0), *outside_results(300), (trial, 2.0)])
    assert refusal.value.results == (301,)
    assert behind_a_low_limit.status().completed == 0


def test_one_result_that_is_too_large_is_named_with_the_remedy(behind_a_low_limit):
    results = outside_results(3)
    results[1]["metadata"] = {str(n): "x" * 4000 for n in range(15)}
    with pytest.raises(manypeaks.ManypeaksError, match="client_max_body_size") as refusal:
        behind_a_low_limit.tell_many(results)
    assert refusal.value.results == (1,)


def test_long_lists_of_trials_are_divided_too(server, name):
    with Nginx(server.http, "client_max_body_size 4k;") as nginx, manypeaks.connect(nginx.url) as client:
        study = client.create_study(name, [(0, 1)], 3000, algorithm="pso", options={"particles": 3000})
        trials = study.ask(3000)
        assert study.heartbeat(trials) == []
        assert study.release(trials) == [trial.id for trial in trials]


@pytest.mark.parametrize("kind", ["nginx", "tinyproxy"])
def test_a_worker_outlasts_what_a_proxy_says_while_the_server_is_away(kind, tmp_path):
    with (
        Server(tmp_path / "s.db", "--allow-host", DISGUISED_LOOPBACK) as server,
        Nginx(server.http) if kind == "nginx" else Tinyproxy() as proxy,
        manypeaks.connect(server.http) as client,
    ):
        study = client.create_study("s", [(0, 1)], 4)
        url, env = (proxy.url, {}) if kind == "nginx" else (disguised(server.http), proxy.environment)
        command = ["sh", "-c", "touch begun; until [ -e go ]; do sleep 0.02; done; echo {x0}"]
        with Background("work", "s", "--server", url, "--", *command, cwd=tmp_path, env=env) as worker:
            wait_until((tmp_path / "begun").exists)
            server.kill()
            (tmp_path / "go").touch()
            wait_until(lambda: proxy.log.count("connect") > 2 or worker.process.poll() is not None)
            server.start_again()
            assert worker.wait() == 0, worker.log
        assert [trial.value for trial in study.trials()] == [trial.x[0] for trial in study.trials()]
        assert study.status().completed == 4


@pytest.mark.parametrize(
    ("status", "body"),
    [
        *((status, b"<html>") for status in (500, 501, 507, 511, 520, 599)),
        (500, b'{"error": {"code": 500, "status": "INTERNAL", "message": "another product"}}'),
    ],
)
def test_any_5xx_is_an_outage(status, body):
    class Failing(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            calls.append(self.path)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body)

    calls = []
    with http.server.HTTPServer(("127.0.0.1", 0), Failing) as mock:
        threading.Thread(target=mock.serve_forever, args=(0.01,), daemon=True).start()
        with (
            pytest.raises(manypeaks.UnavailableError, match=f"status {status}"),
            manypeaks.connect(f"http://127.0.0.1:{mock.server_port}", retry_seconds=0.01) as client,
        ):
            client.study("s")
        mock.shutdown()
    assert len(calls) > 1

"""Objectives and callbacks that are coroutines."""

import asyncio
import contextlib
import functools
import threading

import pytest

import manypeaks
from tests.support.scripts import run_script

BOX = {"x": (-2, 2)}


async def bowl(params, centre=1):
    await asyncio.sleep(0)
    return (params["x"] - centre) ** 2


class Simulator:
    async def __call__(self, params):
        return await bowl(params)


@pytest.mark.parametrize(
    "objective", [bowl, Simulator(), functools.partial(bowl, centre=1), lambda p: bowl(p)]
)
def test_whatever_returns_a_coroutine_is_awaited(objective):
    trials = manypeaks.minimize(objective, BOX, 3, seed=1).trials()
    assert [trial.value for trial in trials] == [(trial.params["x"] - 1) ** 2 for trial in trials]


def test_workers_are_concurrent_on_one_loop_even_inside_a_running_loop():
    together, threads = asyncio.Barrier(4), set()

    async def objective(params):
        threads.add(threading.get_ident())
        await asyncio.wait_for(together.wait(), 60)
        return params["x"]

    async def cell():
        return manypeaks.minimize(objective, BOX, 8, workers=4)

    for _ in range(2):  # the barrier now belongs to a loop, which must serve the next run too
        result = asyncio.run(cell())
        assert (result.evaluations, result.failures, len(threads)) == (8, 0, 1)


@pytest.mark.parametrize(
    "error", [ValueError("diverged"), SystemExit("diverged"), asyncio.CancelledError("diverged")]
)
def test_an_exception_fails_only_its_trial(error):
    errors = [error]

    async def objective(params):
        if errors:
            raise errors.pop()
        return 1

    failed, completed = manypeaks.minimize(objective, BOX, 2).trials()
    assert "raise errors.pop()" in failed.error
    assert failed.error.endswith("diverged")
    assert "_worker" not in failed.error
    assert completed.value == 1


def test_a_callback_is_awaited_too():
    async def callback(study, trial):
        return trial.id == 3

    assert manypeaks.minimize(bowl, BOX, 9, callback=callback).evaluations == 3


INTERRUPTED = """
import asyncio, os, signal, manypeaks
signal.signal(signal.SIGINT, signal.default_int_handler)

async def cell(workers):
    started, cancelled = [], []

    async def objective(params):
        started.append(params)
        if len(started) <= 2:
            return 1
        try:
            if len(started) == 2 + workers:
                os.kill(os.getpid(), signal.SIGINT)
            await asyncio.sleep(100)
        finally:
            cancelled.append(params)

    handler = signal.getsignal(signal.SIGINT)
    try:
        manypeaks.minimize(objective, {"x": (0, 1)}, 50, workers=workers)
    except KeyboardInterrupt as error:
        states = sorted(trial.state[0] for trial in error.result.trials())
        print(*states, len(cancelled), signal.getsignal(signal.SIGINT) is handler)

for workers in (1, 3):
    asyncio.run(cell(workers))
"""


def test_one_ctrl_c_inside_a_running_loop_cancels_the_evaluations_and_gives_back_their_trials(tmp_path):
    assert run_script(INTERRUPTED, tmp_path).splitlines() == ["C C E 1 True", "C C E E E 3 True"]


def test_a_study_file_takes_an_async_function(cli, tmp_path):
    (tmp_path / "f.py").write_text("async def f(params):\n    return 7\n")
    (tmp_path / "s.toml").write_text(
        'name = "s"\nbudget = 2\n[parameters]\nx = [0, 1]\n[objective]\nfunction = "f.py:f"'
    )
    assert "2/2 evaluations, 0 failed, best 7" in cli("run s.toml")


@pytest.mark.parametrize("kind", ["event", "future"])
def test_an_object_of_the_callers_loop_stops_the_run_and_is_named(kind):
    async def main():
        event, loop, calls = asyncio.Event(), asyncio.get_running_loop(), []
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(event.wait(), 0.001)  # which binds it

        async def objective(x):
            calls.append(x)
            if len(calls) % 2 == 0:  # as a lock does, which fails only when it is contended
                await (event.wait() if kind == "event" else loop.create_future())
            return x[0]

        with pytest.raises(manypeaks.ObjectiveError, match="Create that inside the objective") as raised:
            manypeaks.minimize(objective, [(0, 1)], budget=20, seed=1)
        assert (raised.value.result.evaluations, raised.value.result.failures) == (6, 3)

    asyncio.run(main())

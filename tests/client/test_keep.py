"""`keep`: the folders of chosen trials."""

import json
import shutil
import types
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import manypeaks
from manypeaks._cli.progress import Progress
from manypeaks._worker.keeping import keeper, spares
from manypeaks_server.service import Service
from manypeaks_server.transport import grpc_adapter
from tests.access.serving import in_process
from tests.support.processes import Background, wait_until

STUDY = """
name = {name}
budget = {budget}
seed = 1
{top}
[parameters]
x = {{ low = -2, high = 2 }}
{outputs}
[objective]
command = ["sh", "sim.sh"]
templates = {{ "in.txt" = "in.txt.in" }}
cwd = "{{trial_dir}}"
keep = {keep}
"""
TWO_WELLS = (
    "echo solving >&2; mkdir -p out; echo field > out/field; awk '{ print ($1^2 - 1)^2 + $1 / 9 }' in.txt"
)
# They show both wells, whatever the search would have chosen.
STARTS = [-1, 1, 0, -2, 2, -1.2, -0.8, 0.8, 1.2, -0.4, 0.4, 1.6]
FAILS_SECOND = f'[ "$MANYPEAKS_TRIAL" != 2 ] || exit 1; {TWO_WELLS}'


@pytest.fixture
def write(tmp_path):
    def study(keep="optima", script=TWO_WELLS, budget=11, name="s", top="", outputs="", starts=STARTS):
        top += f"\nstart = [{', '.join(f'{{ x = {x} }}' for x in starts[:budget])}]"
        (tmp_path / "sim.sh").write_text(script)
        (tmp_path / "in.txt.in").write_text("{x}\n")
        filled = {"name": json.dumps(name), "keep": json.dumps(keep), "top": top, "outputs": outputs}
        (tmp_path / "s.toml").write_text(STUDY.format(budget=budget, **filled))

    return study


@pytest.fixture
def study(tmp_path):
    """Gives the stored study, once there is one."""
    with manypeaks.connect(tmp_path / "manypeaks.db") as client:
        yield lambda name="s": client.study(name)


def on_disk(root):
    return {int(each.name.split("-")[1]) for each in root.glob("trial-*")}


def noted(study):
    return {trial.id: Path(trial.files) for trial in study.trials() if trial.files}


def listed(study):
    return {optimum.trial for optimum in study.optima()}


def test_the_optima_keep_their_inputs_outputs_and_streams_and_the_list_says_where(
    cli, write, study, tmp_path
):
    write()
    said = cli("run s.toml")
    assert len(listed(study())) == 2
    assert on_disk(tmp_path / "s-files") == noted(study()).keys() == listed(study())
    for optimum in study().optima():
        folder = Path(optimum.files)
        assert optimum.files in said
        assert float((folder / "in.txt").read_text()) == optimum.params["x"]
        assert float((folder / "stdout.txt").read_text()) == optimum.value
        assert (folder / "stderr.txt").read_text() + (folder / "out/field").read_text() == "solving\nfield\n"
        assert json.loads((folder / "trial.json").read_text())["params"] == optimum.params


@pytest.mark.parametrize(("keep", "kept"), [("failed", {2}), ("all", {1, 2, 3, 4}), (["failed", 4], {2, 4})])
def test_the_other_rules_and_that_a_later_rule_removes_none_of_theirs(
    cli, write, study, tmp_path, keep, kept
):
    write(keep, FAILS_SECOND, budget=4)
    cli("run s.toml")
    assert on_disk(tmp_path / "s-files") == noted(study()).keys() == kept
    write("optima", FAILS_SECOND, budget=6)
    assert "edited" not in cli("run s.toml")
    assert on_disk(tmp_path / "s-files") >= kept


def test_a_trial_that_only_the_goals_fail_counts_as_failed(cli, write, tmp_path):
    script = """[ "$MANYPEAKS_TRIAL" = 2 ] && echo '{"y": [1]}' || echo '{"y": [1, 2]}'"""
    write("failed", script, budget=3, outputs="[outputs]\ny = { target = [0, 0] }")
    cli("run s.toml")
    assert on_disk(tmp_path / "s-files") == {2}


def test_a_run_that_stops_on_failures_says_where_their_files_are(cli, write, tmp_path):
    write("optima", "echo no licence; exit 1")
    said = cli("run s.toml --keep failed --max-failures 2", 1)
    assert f"The files of 2 trials are kept in {tmp_path / 's-files'}" in said
    assert (tmp_path / "s-files/trial-2/stdout.txt").read_text() == "no licence\n"


@pytest.mark.parametrize("keep", ["best", True, [0], [["all"]]])
def test_a_bad_rule_is_refused(cli, write, keep):
    write(keep)
    assert 's.toml: objective: keep must be "optima"' in cli("run s.toml", 1)


def test_a_folder_goes_with_its_place_on_the_list_unless_it_is_starred(cli, write, study, tmp_path):
    write()
    cli("run s.toml")
    starred, other = listed(study())
    study().star(starred)
    study().retract([starred, other])
    said = cli("run s.toml")
    assert on_disk(tmp_path / "s-files") == noted(study()).keys() == {starred}
    late = study().optima()[0].trial
    assert f"manypeaks evaluate s.toml --trial {late} --keep" in said
    cli(f"evaluate s.toml --trial {late} --keep")
    cli("run s.toml")
    assert float((Path(study().optima()[0].files) / "stdout.txt").read_text()) == study().optima()[0].value


def test_nothing_is_removed_that_we_did_not_make(cli, write, study, tmp_path):
    library = tmp_path / "library"
    library.mkdir()
    (library / "field").write_text("precious")
    write(script=f"ln -s {library} linked; ln -s {library}/field link; mkfifo pipe; {TWO_WELLS}")
    cli("run s.toml")
    edited, moved = noted(study()).values()
    (edited / "out/notes.txt").write_text("mine")
    (edited / "in.txt").write_text("edited by hand")
    copy = shutil.copytree(moved, moved.with_name("trial-99"), True, shutil.ignore_patterns("pipe"))
    moved.symlink_to(moved.rename(tmp_path / moved.name))
    study().retract(listed(study()))
    cli("run s.toml")
    assert sorted(each.name for each in edited.rglob("*")) == ["in.txt", "notes.txt", "out"]
    assert (library / "field").read_text() == "precious"
    assert (copy / "stdout.txt").exists()
    assert (moved / "stdout.txt").exists()


def test_a_folder_of_the_user_or_of_an_earlier_study_is_never_used(cli, write, study, tmp_path):
    name = "..wing: *?" + "é" * 110
    write("all", budget=1, name=name)
    cli("run s.toml")
    first = noted(study(name))[1]
    assert first.parent.parent == tmp_path
    (first.parent / "trial-2").mkdir()
    write("all", budget=2, name=name)
    cli("run s.toml")
    assert noted(study(name))[2].name == "trial-2-2"
    before = sorted(first.parent.rglob("*"))
    study(name).delete()
    write("optima", budget=2, name=name)
    cli("run s.toml")
    assert {each.parent.name for each in noted(study(name)).values()} == {
        f"{first.parent.name}-{study(name).status().uid[:8]}"
    }
    assert sorted(first.parent.rglob("*")) == before


def test_a_full_disk_costs_the_files_but_no_result(cli, write, study, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: types.SimpleNamespace(free=1000))
    write("all", budget=3)
    assert cli("run s.toml").count("its disk is nearly full") == 1
    assert (study().status().completed, on_disk(tmp_path / "s-files")) == (3, set())


def test_folders_go_during_the_run_but_a_late_optimum_keeps_its_own(cli, write, study, tmp_path, monkeypatch):
    """Trial 2 is alone in its basin. It joins the list only when trial 12 removes the study's `within`."""
    monkeypatch.setattr(keeper, "_SWEEP_SECONDS", 0.01)
    monkeypatch.setattr(spares, "NEWEST", 1)
    monkeypatch.setattr(spares, "ISOLATED", 1)
    starts = [-1, 1, *(-1 + n / 50 for n in range(1, 10)), 0, 0.6, 1.4]
    hold = f"touch {tmp_path}/at; until [ -e {tmp_path}/go ]; do sleep 0.01; done"
    script = f'if [ "$MANYPEAKS_TRIAL" = 12 ]; then {hold}; fi; {TWO_WELLS}'
    write(script=script, budget=14, top="within = 0.01", starts=starts)

    def widen():
        try:
            wait_until(lambda: (tmp_path / "at").exists() and on_disk(tmp_path / "s-files") == {1, 2, 11})
            assert listed(study()) == {1}
            study().update(clear=["within"])
        finally:
            (tmp_path / "go").touch()

    with ThreadPoolExecutor() as pool:
        widening = pool.submit(widen)
        cli("run s.toml")
        widening.result()
    assert on_disk(tmp_path / "s-files") == listed(study()) == {1, 2}


def test_two_workers_resume_a_run_that_was_interrupted_and_then_killed(cli, write, study, tmp_path):
    stall = f"while [ -e {tmp_path}/stall-$MANYPEAKS_TRIAL ]; do sleep 0.02; done"
    write(script=f"{stall}; {TWO_WELLS}", budget=12)
    root = tmp_path / "s-files"

    def ctrl_c(progress, trial, outcome):
        if trial.id == 3 and not pressed:
            pressed.append(trial)
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch:
        pressed = []
        patch.setattr(Progress, "on_result", ctrl_c)
        cli("run s.toml", 130)
    assert noted(study()).keys() == on_disk(root) == {1, 2, 3}
    (tmp_path / "stall-7").touch()
    with Background("run", tmp_path / "s.toml"):  # which kills it
        wait_until(lambda: 6 in on_disk(root) and len(study().trials()) == 7)
    (tmp_path / "stall-7").unlink()
    with Background("work", tmp_path / "s.toml") as other:
        wait_until(lambda: "evaluated so far" in other.log)
        cli("work s.toml --workers 2")
        assert other.wait() == 0
    assert on_disk(root) == noted(study()).keys() == listed(study())


def test_a_server_from_before_annotations_still_lets_the_optima_be_kept(cli, write, tmp_path, monkeypatch):
    routes = {name: route for name, route in grpc_adapter.ROUTES.items() if name != "Annotate"}
    monkeypatch.setattr(grpc_adapter, "ROUTES", routes)
    current = Service.list_trials

    def older(service, request):
        request.ClearField("trials")
        reply = current(service, request)
        reply.ClearField("total")
        return reply

    monkeypatch.setattr(Service, "list_trials", older)
    write()
    with in_process() as server, manypeaks.connect(server.grpc_url) as client:
        said = cli(f"run s.toml --server {server.grpc_url}")
        assert on_disk(tmp_path / "s-files") == listed(client.study("s"))
    assert said.count("the server is too old") == 1
    assert f"The files of 2 trials are kept in {tmp_path / 's-files'}" in said

"""The generator inside real loops. Xopt and optimas need PyTorch or MPI, so they are no part of `dev`."""

import pytest

from tests.support.objectives import assert_found

standard = pytest.importorskip("gest_api.vocs")

from manypeaks.integrations.gest import ManypeaksGenerator  # noqa: E402

WELLS = [(-1,), (1,)]


def two_wells(point):
    if point["x"] > 2.5:
        raise ArithmeticError("the solver diverged")
    return {"f": (point["x"] ** 2 - 1) ** 2}


def in_libensemble(point, **_):
    return {"f": (point["x"] ** 2 - point["a"]) ** 2 + (point["mesh"] == "fine") * 9, "c": point["x"]}


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("on_manager", [True, False], ids=["on the manager", "on a worker"])
def test_libensemble(on_manager, tmp_path, monkeypatch):
    libensemble = pytest.importorskip("libensemble")
    from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
    from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs

    monkeypatch.chdir(tmp_path)
    vocs = standard.VOCS(
        variables={"x": [-2, 2], "mesh": {"fine", "coarse"}},
        constants={"a": 1.0},
        objectives={"f": "MINIMIZE"},
        constraints={"c": ["LESS_THAN", 1.5]},
    )
    generator = ManypeaksGenerator(vocs, seed=1, within=1)
    ensemble = libensemble.Ensemble(
        libE_specs=LibeSpecs(comms="local", nworkers=3, final_gen_send=True, gen_on_manager=on_manager),
        sim_specs=SimSpecs(simulator=in_libensemble, vocs=vocs),
        gen_specs=GenSpecs(generator=generator, vocs=vocs, batch_size=4),
        alloc_specs=AllocSpecs(alloc_f=only_persistent_gens),
        exit_criteria=ExitCriteria(sim_max=48),
    )
    history, _, flag = ensemble.run()
    assert flag == 0 and history["sim_ended"].sum() == 48
    if not on_manager:
        with pytest.warns(UserWarning, match="gen_on_manager"):
            assert generator.optima() == []
        names = vocs.all_names
        generator.ingest([{name: row[name] for name in names} for row in history[history["sim_ended"]]])
    found = sorted((each.params for each in generator.optima()), key=lambda params: params["x"])
    assert found == [{"x": pytest.approx(x, abs=0.05), "mesh": "coarse"} for x in (-1, 1)]


def test_xopt_with_failures_and_results_from_elsewhere():
    xopt = pytest.importorskip("xopt")
    vocs = standard.VOCS(variables={"x": [-2, 4]}, objectives={"f": "MINIMIZE"}, constants={"a": 1})

    def created(**more):
        generator, evaluator = ManypeaksGenerator(vocs, seed=1), xopt.Evaluator(function=two_wells)
        return xopt.Xopt(generator=generator, evaluator=evaluator, strict=False, **more)

    run = created()
    run.evaluate_data({"x": 3.0})
    run.random_evaluate(3, seed=1)
    for _ in range(50):
        run.step()
    assert run.data["xopt_error"].any()
    assert "manypeaks" in str(run)
    assert_found(run.generator.optima(), WELLS, 1e-2)
    resumed = created(data=run.data)
    assert [each.params for each in resumed.generator.optima()] == [
        each.params for each in run.generator.optima()
    ]
    resumed.step()


def in_optimas(inputs, outputs):
    outputs["f"] = two_wells(inputs)["f"] if inputs["x"] <= 2.5 else float("nan")


def test_optimas(tmp_path):
    pytest.importorskip("optimas")
    from optimas.evaluators import FunctionEvaluator
    from optimas.explorations import Exploration
    from optimas.generators import ExternalGenerator

    vocs = standard.VOCS(variables={"x": [-2, 4]}, objectives={"f": "MINIMIZE"})
    generator = ManypeaksGenerator(vocs, seed=1)
    exploration = Exploration(
        generator=ExternalGenerator(ext_gen=generator, vocs=vocs),
        evaluator=FunctionEvaluator(function=in_optimas),
        max_evals=60,
        sim_workers=2,
        exploration_dir_path=str(tmp_path / "exploration"),
    )
    exploration.evaluate_trials({"x": [0.3]})
    exploration.run()
    assert (exploration.history["trial_status"] == "FAILED").any()
    assert_found(generator.optima(), WELLS, 1e-2)

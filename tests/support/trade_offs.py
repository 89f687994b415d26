"""A cheap problem with two objectives, whose front is reached at x > 0 and again at x < 0."""

BOX = {"x": (-1, 1), "y": (-1, 1)}
# Not in alphabetical order, which is that of JSON's maps.
GOALS = {"yield": {"goal": "maximize", "unit": "%"}, "cost": {"goal": "minimize"}, "mass": {}}


def plant(params):
    size, off = abs(params["x"]), params["y"] ** 2
    return {
        "yield": 100 - 80 * (size - 0.3) ** 2 - 40 * off,
        "cost": 500 + 1e4 * ((size - 0.9) ** 2 + off),
        "mass": params["x"] + 2,
    }


def evaluate(study, count):
    """Returns the settings."""
    trials = study.ask(count)
    study.tell_many((trial, {"outputs": plant(trial.params)}) for trial in trials)
    return [trial.params for trial in trials]

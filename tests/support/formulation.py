"""A space with every kind of parameter: three shares, ordered levels, a condition and a constant."""

SHARES = ("water", "oil", "wax")
PARAMETERS = dict.fromkeys(SHARES, (0, 1)) | {
    "t": {"low": 20, "high": 80, "unit": "°C"},
    "speed": {"levels": [500, 100, 200]},
    "additive": {"choices": ["none", "salt"]},
    "dose": {"low": 0, "high": 2, "when": {"additive": ["salt"]}},
    "stirred": {"fixed": False},
}
RULES = ["water + oil + wax == 1", "wax <= oil"]
RECIPE = {"water": 0.6, "oil": 0.3, "wax": 0.1, "t": 33.3, "speed": 200, "additive": "none"}


def cost(params):
    return (params["water"] - 0.4) ** 2 + (params["t"] / 50 - 1) ** 2 + (params.get("dose", 0) - 1) ** 2


def is_allowed(params):
    adds_up = abs(sum(params[name] for name in SHARES) - 1) < 1e-9
    has_dose = params["additive"] == "salt"
    return adds_up and params["wax"] <= params["oil"] + 1e-9 and ("dose" in params) == has_dose


def evaluate(study, trials, objective=cost):
    study.tell_many((trial, objective(trial.params)) for trial in trials)
    return [trial.params for trial in trials]

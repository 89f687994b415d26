// The rows that say what each design gave, where it came from, and how it stands among the optima.

import { el } from "./dom.js";
import { percent, short, whole } from "./format.js";
import { isFit, objectivesOf, toldConstraints, traded, withUnit } from "./outputs.js";
import { valueIn } from "./parameters.js";
import { badge, exactly } from "./tables.js";

const ORIGINS = new Map([
  ["start", "A user gave these settings, or some of them, as a start."],
  ["sample", "Part of an even sample of the whole space."],
  ["model", "A model of the results so far found these settings promising."],
  ["guess", "A guess that was made from the optima already known."],
  ["refine", "A step towards a nearby optimum."],
  ["explore", "A wider search for a better optimum."],
  ["check", "A repeat, or a test of whether two optima are really separate."],
  ["measure", "It measures how far the settings of an optimum may move."],
  ["trace", "It fills or extends a family of trade-offs."],
  ["swarm", "A step of the swarm."],
]);

export function originWords({ origin, outside }) {
  if (outside) return "A user added this result. The search had not asked for it.";
  return ORIGINS.get(origin) ?? (origin || "Not recorded.");
}

/** An optimum may have inherited its star from an earlier trial. */
export function starOf({ trial, optimum }) {
  return optimum?.star ?? trial.star;
}

export function resultRows({ study }) {
  const told = ({ trial }) => toldConstraints(study, trial);
  const constraint = (number) => [number > 0 ? badge("bad", short(number, 3)) : exactly(number, short(number, 3)), " "];
  return [
    ...(traded(study).length ? objectivesOf(study).map(objectiveRow) : [valueRow(study)]),
    { label: "constraints", hint: "each must be at most 0", cell: (design) => told(design).map(constraint) },
    {
      label: "usable",
      cell: ({ trial, set_aside: isAside }) => [
        trial.state === "COMPLETED" && !trial.feasible && "No: it breaks a constraint or a limit. ",
        isAside && "It lies outside what the study now allows, so the search does not use it.",
      ],
    },
  ];
}

function valueRow(study) {
  const [name = "value"] = study.objectives;
  return {
    label: withUnit({ name, unit: valueIn(study.outputs, { name })?.unit }),
    hint: isFit(study) ? "how far it misses the targets" : `${study.maximize ? "higher" : "lower"} is better`,
    kind: study.noisy ? "" : "main",
    cell: ({ trial: { value } }) => value !== null && [exactly(value, short(value)), reading(study)],
  };
}

function reading(study) {
  return study.noisy && el("small", {}, "one noisy reading");
}

function objectiveRow(objective, index) {
  return {
    label: withUnit(objective),
    hint: `${objective.goal === "maximize" ? "higher" : "lower"} is better`,
    kind: "main",
    cell: ({ trial, optimum }) => {
      const told = index ? valueIn({ ...trial.outputs, ...optimum?.objectives }, objective) : trial.value;
      const estimate = valueIn(optimum?.estimates, objective);
      return [
        typeof told === "number" && exactly(told, short(told)),
        estimate !== undefined && el("small", {}, `a model estimates ${short(estimate, 4)}`),
      ];
    },
  };
}

/** What a noisy study knows of an optimum's value, beyond one reading. */
function noiseRows() {
  const withError = (number, error) => `${short(number, 5)}${error === null ? "" : ` ± ${short(error, 2)}`}`;
  return [
    {
      ...ofOptimum(
        "estimate",
        "from a model of the results nearby, ± its standard error",
        (each) => each.estimate !== null && each.family === null && withError(each.estimate, each.estimate_error),
      ),
      kind: "main",
    },
    ofOptimum(
      "mean",
      "of the repeats at these settings",
      (each) => each.count > 1 && `${withError(each.value, each.standard_error)} from ${each.count} readings`,
    ),
  ];
}

/** The results, and how they stand among the optima. */
export function optimumRows(comparison) {
  const { study, optimum_count: count } = comparison;
  const areTraded = traded(study).length > 0;
  const place = ({ rank }) => {
    if (!rank) return `not ${areTraded ? "a listed trade-off" : "an optimum"}`;
    if (rank <= count) return `${whole(rank)} of ${whole(count)}`;
    return `${whole(rank)}: more than ${short(study.within)} from the best, and so not listed`;
  };
  return [
    ...noiseRows(),
    ...resultRows(comparison),
    { label: "rank", hint: areTraded && `by ${study.objectives[0]} alone`, cell: place },
    ofOptimum("family", "a connected set of designs", (each) => each.family),
    ofOptimum(
      "shortfall",
      "how far it is behind the front",
      (each) => each.shortfall !== null && percent(each.shortfall, 1),
    ),
    ofOptimum("converged", "whether nothing nearby is better", (each) =>
      each.converged ? badge("good", "yes") : badge("", "not yet"),
    ),
    ofOptimum("width", "of its basin, where 1 is a whole range", (each) => each.width !== null && short(each.width, 2)),
    ofOptimum("flat directions", "along which other settings are as good", ({ flat_directions: flat }) =>
      flat === 0 ? "none" : flat,
    ),
    ofOptimum("on a bound", "something better may lie beyond", (each) => each.on_bound.join(", ") || null),
    ofOptimum("on a rule", "something better may lie beyond", (each) =>
      each.on_rules.map((rule) => el("div", {}, rule)),
    ),
  ];
}

function ofOptimum(label, hint, cell) {
  return { label, hint, cell: ({ optimum }) => optimum && cell(optimum) };
}

/** `star` gives the control for a design's star, and `copy` that for a text. A report has neither. */
export function keepingRows({ star, copy } = {}) {
  const mark = () => el("span", { className: "star-mark" }, "★ ");
  const reason = (given) => given && el("div", {}, mark(), given.reason || "Starred");
  return [
    { label: "star", kind: "prose", cell: (design) => [reason(starOf(design)), star?.(design)] },
    {
      label: "kept files",
      hint: "on the machine that ran it",
      cell: ({ trial: { files } }) => files !== "" && [el("code", {}, files), " ", copy?.(files)],
    },
  ];
}

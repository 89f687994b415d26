// The tables of an overview. Each function gives null when there are no rows.

import { el, table } from "./dom.js";
import { ends, moment, percent, short, whole } from "./format.js";
import { isFit, numbersIn, objectivesOf, toldConstraints, valueName, wanted, withUnit } from "./outputs.js";
import { bounds, fixedValue, listed, setting, valueIn, varying } from "./parameters.js";
import { levels } from "./trade-offs.js";

const TRIAL = { heading: "trial", kind: "number", cell: (trial) => trial.id };
const WORKER = { heading: "worker", kind: "text", cell: (trial) => trial.worker };
const ORIGIN = { heading: "origin", cell: (trial) => trial.origin };
const FINISHED = { heading: "finished", cell: (trial) => moment(trial.finished_at) };
const CONVERGED = { heading: "converged", cell: (each) => (each.converged ? badge("good", "yes") : badge("", "no")) };
const MOST_CHOICES = 4; // that a family's cell names

export function optimaTable({ study, optima }) {
  const any = (name) => optima.some((optimum) => optimum[name] !== null);
  return tableOf(optima, [
    { heading: "#", kind: "number rank", cell: (_, index) => index + 1 },
    any("estimate") &&
      number("estimate", ({ estimate, estimate_error: error }) => [
        exactly(estimate, short(estimate)),
        error !== null && el("small", {}, `± ${short(error, 2)}`),
      ]),
    number("value", (optimum) => exactly(optimum.value, short(optimum.value))),
    any("standard_error") && [
      number("std. error", (optimum) => short(optimum.standard_error, 2)),
      number("repeats", (optimum) => optimum.count),
    ],
    settingColumns(study, optima),
    CONVERGED,
    any("width") && number("width", (optimum) => short(optimum.width, 2)),
    optima.some((optimum) => optimum.flat_directions) &&
      number("flat directions", (optimum) => optimum.flat_directions),
    edgeColumns(optima),
    number("trial", (optimum) => optimum.trial),
  ]);
}

/** The `designs` that reach the `picked` trade-off. `colours` are by family. */
export function designsTable(study, designs, picked, colours) {
  const objectives = objectivesOf(study);
  const others = numbersIn(study, designs).filter(({ name }) => !study.objectives.includes(name));
  return tableOf(designs, [
    familyColumn(colours),
    objectives.map((each) =>
      number(withUnit(each), (design) => exactly(levels(design)[each.name], short(levels(design)[each.name]))),
    ),
    number("distance", (each) => (each.trial === picked.trial ? badge("busy", "picked") : percent(each.distance, 1))),
    settingColumns(study, designs),
    others.map(outputColumn),
    number("shortfall", (each) => percent(each.shortfall, 1)),
    CONVERGED,
    edgeColumns(designs),
    number("trial", (each) => each.trial),
  ]);
}

export function familiesTable({ study, optima, families }, colours) {
  const of = (family, read) => optima.filter((each) => each.family === family).map(read);
  const median = (numbers) => numbers.sort((a, b) => a - b)[numbers.length >> 1];
  return tableOf(families, [
    familyColumn(colours),
    number("trade-offs", ({ count }) => whole(count)),
    number("converged", ({ converged }) => whole(converged)),
    number("shortfall", ({ family }) => percent(median(of(family, (each) => each.shortfall)), 1)),
    objectivesOf(study).map((objective) =>
      number(withUnit(objective), ({ family }) => span(of(family, (each) => levels(each)[objective.name]))),
    ),
    varying(study).map((parameter) => ({
      ...parameterColumn(study, parameter),
      cell: ({ family }) => span(of(family, (each) => valueIn(each.params, parameter))),
    })),
  ]);
}

function span(settings) {
  const distinct = [...new Set(settings)].filter((each) => each !== undefined);
  if (distinct.length > 1 && distinct.every((each) => typeof each === "number")) {
    return ends({ low: Math.min(...distinct), high: Math.max(...distinct) }).join(" to ");
  }
  const named = distinct.slice(0, MOST_CHOICES).map((each) => short(each));
  return named.join(", ") + (distinct.length > MOST_CHOICES ? ` and ${distinct.length - MOST_CHOICES} more` : "");
}

function familyColumn(colours) {
  const swatch = (family) => el("span", { className: "swatch", style: `background: ${colours.get(family)}` });
  return { heading: "family", kind: "name", cell: ({ family }) => [swatch(family), family] };
}

function number(heading, cell) {
  return { heading, kind: "number", cell };
}

function outputColumn({ name, unit }) {
  return number(
    withUnit({ name, unit }),
    ({ outputs }) => Object.hasOwn(outputs, name) && exactly(outputs[name], short(outputs[name])),
  );
}

/** The bounds and rules that the optima lie on. */
function edgeColumns(optima) {
  return [
    optima.some((optimum) => optimum.on_bound.length) && {
      heading: "on a bound",
      kind: "text",
      cell: (optimum) => optimum.on_bound.join(", "),
    },
    optima.some((optimum) => optimum.on_rules?.length) && {
      heading: "on a rule",
      kind: "text",
      cell: (optimum) => optimum.on_rules.map((rule) => el("div", { className: "rule", title: rule }, rule)),
    },
  ];
}

/** A row for each output that is a number, and a column for each optimum. */
export function outputsTable({ study, optima }) {
  const outputs = numbersIn(study, optima);
  const cell = (output, told) => {
    const miss = told - output.target;
    const signed = (size, digits) => `${size > 0 ? "+" : ""}${short(size, digits)}`;
    const inSigmas = "sigma" in output && `${signed(Number((miss / output.sigma).toFixed(2)), 3)} σ`;
    const distance = Number.isFinite(miss) && el("small", {}, inSigmas || signed(miss, 2));
    return [exactly(told, short(told)), distance];
  };
  return tableOf(outputs, [
    {
      heading: "output",
      kind: "name first",
      cell: (output) => [withUnit(output), el("small", {}, wanted(output))],
    },
    optima.map(({ outputs: numbers }, index) => ({
      heading: `optimum ${index + 1}`,
      kind: "number",
      cell: (output) => Object.hasOwn(numbers, output.name) && cell(output, numbers[output.name]),
    })),
  ]);
}

export function openTable({ study, open }, actions) {
  const waited = (trial) =>
    trial.state === "RETRACTED"
      ? badge("warning", "retracted")
      : el("span", { "data-since": trial.created_at });
  return tableOf(open, [
    TRIAL,
    // Whoever runs the experiment needs the fixed settings too.
    study.parameters.map((parameter) => parameterColumn(study, parameter)),
    candidateColumns(study),
    open.some((trial) => trial.origin) && ORIGIN,
    WORKER,
    { heading: "age", cell: waited },
    actionColumn(actions),
  ]);
}

export function latestTable({ study, latest }, actions) {
  const notes = (trial) =>
    Object.entries(trial.metadata)
      .filter(([key]) => !study.candidate_columns?.includes(key))
      .map(([key, text]) => `${key}: ${text}`);
  return tableOf(latest, [
    TRIAL,
    number(valueName(study), outcome),
    settingColumns(study, latest),
    numbersIn(study, latest).map(outputColumn),
    latest.some((trial) => toldConstraints(study, trial).length) && {
      heading: "constraints",
      kind: "text",
      cell: (trial) =>
        toldConstraints(study, trial)
          .map((each) => short(each, 3))
          .join(", "),
    },
    latest.some((trial) => notes(trial).length) && {
      heading: "notes",
      kind: "text",
      cell: (trial) => el("div", { className: "long" }, notes(trial).join("\n")),
    },
    latest.some((trial) => trial.origin) && ORIGIN,
    WORKER,
    FINISHED,
    actionColumn(actions),
  ]);
}

export function failuresTable({ study, failures }) {
  const message = (trial) => [
    el("pre", { className: "long" }, trial.error),
    trial.offered_again_as && badge("", `retried as trial ${trial.offered_again_as}`),
  ];
  return tableOf(failures, [
    TRIAL,
    { heading: "message", kind: "message", cell: message },
    settingColumns(study, failures),
    WORKER,
    FINISHED,
  ]);
}

function tableOf(rows, columns) {
  return rows.length ? table(columns, rows) : null;
}

/** Where the table is short of room, this breaks between its ends, and never at the sign of an exponent. */
function interval(range) {
  const [low, high] = ends(range);
  return el("small", { className: "interval" }, el("span", {}, `${low} to`), " ", el("span", {}, high));
}

/** Whether it is an optimum of a fit that leaves this parameter free. */
export function isUnfixed(study, parameter, optimum) {
  const { name, integer, step } = parameter;
  if (!optimum.flat_directions || listed(parameter).length || integer || step || !isFit(study)) return false;
  if (fixedValue(parameter) !== null || valueIn(optimum.params, parameter) === undefined) return false;
  return !Object.hasOwn(optimum.uncertainty, name) && !optimum.on_bound.includes(name);
}

function standardError(study, parameter, optimum) {
  const { uncertainty = {} } = optimum;
  if (isUnfixed(study, parameter, optimum)) return el("small", { className: "unfixed" }, "not fixed");
  return (
    Object.hasOwn(uncertainty, parameter.name) &&
    el("small", { className: "error" }, `± ${short(uncertainty[parameter.name], 2)}`)
  );
}

/** A fixed parameter has a column only if one of the rows is from before it was fixed at this value. */
function settingColumns(study, rows) {
  const differs = (parameter) =>
    rows.some(({ params }) => ![undefined, fixedValue(parameter)].includes(valueIn(params, parameter)));
  const shown = study.parameters.filter((parameter) => fixedValue(parameter) === null || differs(parameter));
  return [shown.map((parameter) => parameterColumn(study, parameter)), candidateColumns(study)];
}

function parameterColumn(study, parameter) {
  const { name } = parameter;
  const isText = parameter.choices.length || typeof (listed(parameter)[0] ?? parameter.fixed) === "string";
  return {
    heading: el("span", { title: `${name}: ${bounds(parameter)}` }, withUnit(parameter)),
    kind: isText ? "text" : "number",
    cell: (row) =>
      valueIn(row.params, parameter) !== undefined && [
        exactly(row.params[name], setting(parameter, row.params[name])),
        standardError(study, parameter, row),
        Object.hasOwn(row.ranges ?? {}, name) && interval(row.ranges[name]),
      ],
  };
}

function candidateColumns({ candidate_columns: names = [] }) {
  return names.map((name) => ({
    heading: name,
    kind: "text",
    cell: ({ metadata }) => Object.hasOwn(metadata, name) && exactly(metadata[name], metadata[name]),
  }));
}

function actionColumn(actions) {
  return (
    actions && { heading: el("span", { className: "unseen" }, "actions"), kind: "actions", cell: actions }
  );
}

function outcome(trial) {
  if (trial.state === "FAILED") return badge("bad", "failed");
  return [!trial.feasible && [badge("warning", "infeasible"), " "], exactly(trial.value, short(trial.value))];
}

/** Every digit shows on hover. */
function exactly(value, text) {
  return el("span", { title: String(value) }, text);
}

function badge(kind, text) {
  return el("span", { className: `badge ${kind}` }, text);
}

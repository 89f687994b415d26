// The tables of an overview. Each function gives null when there are no rows. `picks` has the links and controls
// of a live page; a report has none.

import { el, table } from "./dom.js";
import { ends, moment, percent, short, whole } from "./format.js";
import { isFit, numbersIn, objectivesOf, toldConstraints, traded, valueName, wanted, withUnit } from "./outputs.js";
import { bounds, fixedValue, listed, setting, valueIn, varying } from "./parameters.js";
import { levels } from "./trade-offs.js";

export const WORKER = { heading: "worker", kind: "text minor", cell: (trial) => trial.worker };
export const ORIGIN = { heading: "origin", kind: "minor", cell: (trial) => trial.origin };
export const FINISHED = { heading: "finished", kind: "time minor", cell: ({ finished_at: at }) => at && moment(at) };
const CONVERGED = { heading: "converged", cell: (each) => (each.converged ? badge("good", "yes") : badge("", "no")) };
const MOST_CHOICES = 4; // that a family's cell names

export function optimaTable({ study, optima }, picks) {
  const any = (name) => optima.some((optimum) => optimum[name] !== null);
  return tableOf(optima, [
    { heading: "#", kind: "number rank", cell: (each, index) => picks?.optimum(each, index + 1) ?? index + 1 },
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
    any("width") && { heading: "width", kind: "number minor", cell: (optimum) => short(optimum.width, 2) },
    optima.some((optimum) => optimum.flat_directions) &&
      number("flat directions", (optimum) => optimum.flat_directions),
    edgeColumns(optima),
    trialColumn(picks),
    pickColumn(study, optima, picks),
  ]);
}

/** The `designs` that reach the `picked` trade-off. `colours` are by family. */
export function designsTable(study, designs, picked, colours, picks) {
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
    number("trial", (each) => picks?.optimum(each, each.trial) ?? each.trial),
    pickColumn(study, designs, picks),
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
    return interval({ low: Math.min(...distinct), high: Math.max(...distinct) }, "span");
  }
  const named = distinct.slice(0, MOST_CHOICES).map((each) => short(each));
  return named.join(", ") + (distinct.length > MOST_CHOICES ? ` and ${distinct.length - MOST_CHOICES} more` : "");
}

function familyColumn(colours) {
  const swatch = (family) => el("span", { className: "swatch", style: `background: ${colours.get(family)}` });
  return { heading: "family", kind: "name", cell: ({ family }) => [swatch(family), family] };
}

/** For a trial or an optimum. */
export function trialColumn(picks) {
  return number("trial", ({ id, trial = id }) => picks?.trial(trial) ?? trial);
}

export function pickColumn(study, rows, picks) {
  if (picks) return actionColumn(({ id, trial = id, star }) => picks.controls(study, trial, star), "picks");
  return rows.some((each) => each.star) && { heading: "star", cell: (each) => starMark(each.star) };
}

export function starMark(star) {
  return star && el("span", { className: "starred", title: star.reason }, "★");
}

export function starredTable({ study, starred, optima }, picks) {
  const standing = (trial) => {
    const rank = optima.findIndex((each) => each.star?.trial === trial.id);
    if (rank < 0) return null;
    const text = traded(study).length ? "a trade-off" : `optimum ${rank + 1}`;
    return [picks?.optimum(optima[rank], text) ?? text, optima[rank].trial !== trial.id && ", since refined"];
  };
  return tableOf(starred, [
    trialColumn(picks),
    { heading: "why", kind: "message", cell: (trial) => el("div", { className: "long" }, trial.star.reason) },
    starred.some(standing) && { heading: "in the list", cell: standing },
    number(valueName(study), outcome),
    settingColumns(study, starred),
    picks && pickColumn(study, starred, picks),
  ]);
}

export function number(heading, cell) {
  return { heading, kind: "number", cell };
}

export function outputColumn({ name, unit }) {
  const cell = ({ outputs }) =>
    Object.hasOwn(outputs, name) && !Array.isArray(outputs[name]) && exactly(outputs[name], short(outputs[name]));
  return { key: `outputs.${name}`, ...number(breakable(withUnit({ name, unit })), cell) };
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
  return tableOf(outputs, [
    {
      heading: "output",
      kind: "name first",
      cell: (output) => [withUnit(output), el("small", {}, wanted(output))],
    },
    optima.map(({ outputs: numbers }, index) => ({
      heading: `optimum ${index + 1}`,
      kind: "number",
      cell: (output) => Object.hasOwn(numbers, output.name) && outputCell(output, numbers[output.name]),
    })),
  ]);
}

/** A number that was told, over its distance from any target. */
export function outputCell(output, told) {
  const miss = told - output.target;
  const signed = (size, digits) => `${size > 0 ? "+" : ""}${short(size, digits)}`;
  const inSigmas = "sigma" in output && `${signed(Number((miss / output.sigma).toFixed(2)), 3)} σ`;
  const distance = Number.isFinite(miss) && el("small", {}, inSigmas || signed(miss, 2));
  return [exactly(told, short(told)), distance];
}

export function openTable({ study, open }, picks, actions) {
  const waited = (trial) =>
    trial.state === "RETRACTED"
      ? badge("warning", "retracted")
      : el("span", { "data-since": trial.created_at });
  return tableOf(open, [
    trialColumn(picks),
    // Whoever runs the experiment needs the fixed settings too.
    study.parameters.map((parameter) => parameterColumn(study, parameter)),
    candidateColumns(study),
    open.some((trial) => trial.origin) && ORIGIN,
    open.some((trial) => trial.worker) && WORKER,
    { heading: "age", cell: waited },
    actionColumn(actions),
  ]);
}

export function notesColumn(study, trials) {
  const notes = (trial) =>
    Object.entries(trial.metadata)
      .filter(([key]) => !study.candidate_columns?.includes(key))
      .map(([key, text]) => `${key}: ${text}`);
  const cell = (trial) => notes(trial).length > 0 && el("div", { className: "long" }, notes(trial).join("\n"));
  return trials.some(cell) && { heading: "notes", kind: "text", cell };
}

export function latestTable({ study, latest }, picks, actions) {
  return tableOf(latest, [
    trialColumn(picks),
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
    notesColumn(study, latest),
    latest.some((trial) => trial.origin) && ORIGIN,
    latest.some((trial) => trial.worker) && WORKER,
    FINISHED,
    actionColumn(actions),
  ]);
}

export function failuresTable({ study, failures }, picks) {
  const message = (trial) => [
    el("pre", { className: "long" }, trial.error),
    trial.offered_again_as && badge("", `retried as trial ${trial.offered_again_as}`),
  ];
  return tableOf(failures, [
    trialColumn(picks),
    { heading: "message", kind: "message", cell: message },
    settingColumns(study, failures),
    failures.some((trial) => trial.worker) && WORKER,
    FINISHED,
  ]);
}

function tableOf(rows, columns) {
  return rows.length ? table(columns, rows) : null;
}

/** Where the table is short of room, this breaks between its ends, and never at the sign of an exponent. */
export function interval(range, tag = "small") {
  const [low, high] = ends(range);
  return el(tag, { className: "interval" }, el("span", {}, `${low} to`), " ", el("span", {}, high));
}

/** Whether it is an optimum of a fit that leaves this parameter free. */
export function isUnfixed(study, parameter, optimum) {
  const { name, integer, step } = parameter;
  if (!optimum.flat_directions || listed(parameter).length || integer || step || !isFit(study)) return false;
  if (fixedValue(parameter) !== null || valueIn(optimum.params, parameter) === undefined) return false;
  return !Object.hasOwn(optimum.uncertainty, name) && !optimum.on_bound.includes(name);
}

export function standardError(study, parameter, optimum) {
  const { uncertainty = {} } = optimum;
  if (isUnfixed(study, parameter, optimum)) return el("small", { className: "unfixed" }, "not fixed");
  return (
    Object.hasOwn(uncertainty, parameter.name) &&
    el("small", { className: "error" }, `± ${short(uncertainty[parameter.name], 2)}`)
  );
}

/** A fixed parameter has a column only if one of the rows is from before it was fixed at this value. */
export function settingColumns(study, rows) {
  const differs = (parameter) =>
    rows.some(({ params }) => ![undefined, fixedValue(parameter)].includes(valueIn(params, parameter)));
  const shown = study.parameters.filter((parameter) => fixedValue(parameter) === null || differs(parameter));
  return [shown.map((parameter) => parameterColumn(study, parameter)), candidateColumns(study)];
}

function parameterColumn(study, parameter) {
  const { name } = parameter;
  const isText = parameter.choices.length || typeof (listed(parameter)[0] ?? parameter.fixed) === "string";
  return {
    key: `params.${name}`,
    heading: el("span", { title: `${name}: ${bounds(parameter)}` }, breakable(withUnit(parameter))),
    kind: isText ? "text" : "number",
    cell: (row) =>
      valueIn(row.params, parameter) !== undefined && [
        exactly(row.params[name], setting(parameter, row.params[name])),
        standardError(study, parameter, row),
        Object.hasOwn(row.ranges ?? {}, name) && interval(row.ranges[name]),
      ],
  };
}

/** A heading may break after each underscore, as well as at its spaces, but not into many lines. */
function breakable(text) {
  const parts = text.split(/(?<=_)/).map((part, index) => [index > 0 && el("wbr"), part]);
  return el("span", { className: "breakable", style: `min-width: ${Math.min(text.length / 3, 30)}ch` }, parts);
}

function candidateColumns({ candidate_columns: names = [] }) {
  return names.map((name) => ({
    heading: name,
    kind: "text",
    cell: ({ metadata }) => Object.hasOwn(metadata, name) && exactly(metadata[name], metadata[name]),
  }));
}

function actionColumn(actions, kind = "") {
  const heading = el("span", { className: "unseen" }, "actions");
  return actions && { heading, kind: `actions ${kind}`, cell: actions };
}

export function outcome(trial) {
  if (trial.state !== "COMPLETED") return badge(trial.state === "FAILED" ? "bad" : "", trial.state.toLowerCase());
  return [!trial.feasible && [badge("warning", "infeasible"), " "], exactly(trial.value, short(trial.value))];
}

/** Every digit shows on hover. */
export function exactly(value, text) {
  return el("span", { title: String(value) }, text);
}

export function badge(kind, text) {
  return el("span", { className: `badge ${kind}` }, text);
}

// Tables with a column for each of a few designs. A design is a trial, with its optimum if it is one.

import { el } from "./dom.js";
import { percent, short } from "./format.js";
import { numbersIn, wanted, withUnit } from "./outputs.js";
import { bounds, fixedValue, hasEquality, setting, valueIn } from "./parameters.js";
import { rangeBar } from "./range-bar.js";
import { badge, exactly, interval, outputCell, standardError } from "./tables.js";

const MOST_CHOICES = 6; // that are listed beside a setting

/**
 * Each row has a `label`, a function `cell` of a design, and perhaps a `hint`, a `kind` and a `picture`. A row with
 * nothing in its cells is left out, and so is a table with no rows.
 */
export function designTable(designs, rows) {
  const lines = rows.filter(Boolean).flatMap(({ label, hint, cell, kind = "", picture }) => {
    const cells = designs.map((design) => el("td", {}, cell(design)));
    if (!cells.some((each) => each.hasChildNodes())) return [];
    const heading = el("th", { scope: "row" }, label, hint && el("small", {}, hint));
    const last = picture !== undefined && el("td", { className: "picture" }, picture);
    return el("tr", { className: kind }, heading, cells, last);
  });
  if (!lines.length) return null;
  const names = designs.map((design) => el("th", { scope: "col" }, designName(design)));
  const hasPictures = rows.some((row) => row && row.picture !== undefined);
  const kinds = ["designs-table", hasPictures && "pictured", designs.length === 1 && "alone"];
  return el(
    "table",
    { className: kinds.filter(Boolean).join(" "), style: `--designs: ${designs.length}` },
    designs.length > 1 && el("thead", {}, el("tr", {}, el("td"), names, hasPictures && el("td"))),
    el("tbody", {}, lines),
  );
}

export function designName({ name, colour }) {
  return [el("span", { className: "swatch", style: `background: ${colour}` }), name[0].toUpperCase() + name.slice(1)];
}

/** `differences` say which parameters to show, and in what order. */
export function settingsTable({ study, designs }, differences) {
  const rows = differences.map(({ parameter: name, size, alike }) => {
    const parameter = study.parameters.find((each) => each.name === name);
    const gap = size < 1 ? `differs by ${percent(size, size < 0.1 ? 1 : 0)} of its span` : "differs";
    return {
      label: [withUnit(parameter), " ", !alike && badge("warning", gap)],
      kind: alike ? "" : "differs",
      cell: (design) => settingCell(study, parameter, design),
      picture: rangeBar(parameter, designs) ?? el("small", {}, allowed(parameter)),
    };
  });
  return designTable(designs, rows);
}

function allowed(parameter) {
  const { length } = parameter.choices;
  if (fixedValue(parameter) !== null) return bounds(parameter);
  return `one of ${length > MOST_CHOICES ? `${length} choices` : bounds(parameter)}`;
}

function settingCell(study, parameter, { trial, optimum }) {
  const [used, asked] = [valueIn(trial.params, parameter), valueIn(trial.asked_params, parameter)];
  const range = valueIn(optimum?.ranges, parameter);
  return [
    used === undefined ? el("small", {}, "not used") : exactly(used, setting(parameter, used)),
    asked !== undefined && asked !== used && el("small", {}, `asked for ${setting(parameter, asked)}`),
    optimum && standardError(study, parameter, optimum),
    range && interval(range),
  ];
}

/** How to read the settings. */
export function settingsNote({ study, designs, margin }) {
  const any = (name) => designs.some(({ optimum }) => Object.keys(optimum?.[name] ?? {}).length);
  return [
    designs.length > 1 && "The most different come first; a difference is a share of the whole range. ",
    any("ranges") &&
      "The range under a setting, and its bar, show how far it may move alone before the value is worse by " +
        `${short(margin, 3)}. `,
    any("ranges") && hasEquality(study) && "Under an equality, one other parameter makes up the difference. ",
    !any("ranges") &&
      designs.some(({ optimum }) => optimum?.family === null) &&
      "The results do not yet show how far each setting may move. ",
    any("uncertainty") && "± and the dark line are one standard error of a fitted parameter.",
  ];
}

export function outputsTable({ study, designs }) {
  const trials = designs.map((each) => each.trial);
  const isAmongResults = (output) =>
    output.goal && trials[0].state === "COMPLETED" && !("at_least" in output || "at_most" in output);
  const outputs = numbersIn(study, trials).filter((output) => !isAmongResults(output));
  const rows = outputs.map((output) => ({
    label: withUnit(output),
    hint: wanted(output) || null,
    cell: ({ trial }) => {
      const told = valueIn(trial.outputs, output);
      const isBroken = told < output.at_least || told > output.at_most;
      return told !== undefined && [outputCell(output, told), isBroken && [" ", badge("bad", "beyond its limit")]];
    },
  }));
  return designTable(designs, rows);
}

/** The notes that came with their results, and the further columns of their candidates. */
export function notesTable({ designs }) {
  const keys = new Set(designs.flatMap(({ trial }) => Object.keys(trial.metadata)));
  const rows = [...keys].map((name) => ({
    label: name,
    kind: "prose",
    cell: ({ trial }) => valueIn(trial.metadata, { name }),
  }));
  return designTable(designs, rows);
}

// What an uploaded sheet would change, row by row.

import { el, scroller, table } from "./dom.js";
import { counted, short, whole } from "./format.js";
import { withUnit } from "./outputs.js";
import { setting, valueIn } from "./parameters.js";

// For each kind of row: its badge's look, and its words for one row and for several.
const KINDS = new Map([
  ["result", ["good", "new result"]],
  ["changed", ["busy", "with changed settings", "with changed settings"]],
  ["failed", ["bad", "failed run"]],
  ["repeat", ["busy", "repeat"]],
  ["outside", ["busy", "outside result"]],
  ["correction", ["warning", "correction"]],
  ["known", ["", "already stored", "already stored"]],
  ["retracted", ["", "retracted, and skipped", "retracted, and skipped"]],
  ["blank", ["", "without a result", "without a result"]],
]);

export function sheetPreview(study, { rows, counts }) {
  const total = Object.values(counts).reduce((sum, count) => sum + count, 0);
  if (!total) return [];
  const summary = [...KINDS]
    .filter(([kind]) => counts[kind])
    .map(([kind, [look, ...words]]) => badge(look, counted(counts[kind], ...words)));
  const region = scroller("Rows of the sheet");
  region.append(table(columns(study, rows), rows));
  const part = `Of ${whole(total)} rows, the ${whole(rows.length)} that most need a look are shown.`;
  return [
    el("div", { className: "tools counts" }, summary),
    region,
    rows.length < total && el("p", { className: "note" }, part),
  ];
}

function badge(look, text) {
  return el("span", { className: `badge ${look}` }, text);
}

function columns(study, rows) {
  const told = rows.filter((row) => row.params);
  const outputs = [...new Set(told.flatMap((row) => Object.keys(row.outputs)))];
  const number = (heading, cell) => ({
    heading: el("span", { title: heading }, heading),
    kind: "number",
    cell: (row) => row.params && cell(row),
  });
  const showsValue = told.length > 0 && !outputs.includes(study.objectives[0]);
  return [
    { heading: "row", kind: "number", cell: (row) => row.row },
    { heading: "what it is", cell: meaning },
    { heading: "trial", kind: "number", cell: (row) => (row.kind === "repeat" ? `as ${row.trial}` : row.trial) },
    showsValue && number("value", (row) => beside(row.value, "was", row.old?.value, short)),
    outputs.map((name) => {
      const output = { name, unit: valueIn(study.outputs, { name })?.unit };
      const cell = (row) => beside(valueIn(row.outputs, output), "was", valueIn(row.old?.outputs, output), short);
      return number(withUnit(output), cell);
    }),
    told.some((row) => row.constraints.length) &&
      number("constraints", (row) => row.constraints.map((each) => short(each)).join(", ")),
    told.length > 0 && study.parameters.map((each) => number(withUnit(each), (row) => settingCell(each, row))),
    told.some((row) => Object.keys(row.notes).length) && { heading: "notes", cell: notes },
  ];
}

/** A changed setting may be far to the right, so it is named here too. */
function meaning(row) {
  const changed = Object.keys(row.asked ?? {});
  const remarks = [
    changed.length > 0 && `changed: ${changed.join(", ")}`,
    row.error || (row.feasible === false && "breaks a limit"),
  ].filter(Boolean);
  return [badge(...KINDS.get(row.kind)), remarks.map((text) => el("small", { className: "long" }, text))];
}

function settingCell(parameter, row) {
  const [word, other] = row.old ? ["was", row.old.params] : ["asked", row.asked];
  const text = (value) => setting(parameter, value);
  return beside(valueIn(row.params, parameter), word, valueIn(other, parameter), text);
}

/** A value, marked and with the `other` one below it if they differ. */
function beside(value, word, other, text) {
  const shown = value == null ? "" : text(value);
  if (other === undefined || other === value) return shown;
  return [el("mark", {}, shown), el("small", {}, `${word} ${other === null ? "failed" : text(other)}`)];
}

function notes(row) {
  const lines = Object.entries(row.notes ?? {}).map(([key, text]) => `${key}: ${text}`);
  return el("p", { className: "long" }, lines.join("\n"));
}

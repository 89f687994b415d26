// A reply of GetImportance, for the dashboard and for a report.

import { el, scroller, table } from "./dom.js";
import { percent } from "./format.js";
import { hasEquality } from "./parameters.js";

/** `of` names the value or the output that it is about. */
export function importanceView(study, { shares, explained, warnings, parameter_names: names }, of) {
  const bar = (name) => el("progress", { max: 1, value: shares[name], "aria-label": `Share of ${name}` });
  const columns = [
    { heading: "parameter", kind: "text", cell: (name) => name },
    { heading: "share", cell: (name) => el("span", { className: "progress" }, bar(name), percent(shares[name])) },
  ];
  const rows = scroller("What matters, table");
  rows.append(table(columns, [...names].sort((a, b) => shares[b] - shares[a])));
  const trust = warnings[0] ?? `the model explains ${percent(explained)} of it`;
  const tied = hasEquality(study) && " Parameters in an equality change together, so each has some share.";
  return [
    rows,
    el("p", { className: "note" }, `Shares of the variation of ${of} over the whole space; ${trust}.`, tied),
  ];
}

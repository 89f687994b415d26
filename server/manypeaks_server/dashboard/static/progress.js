// How far a study has come.

import { el } from "./dom.js";
import { whole } from "./format.js";

const ENDINGS = { SPACE_EXHAUSTED: "done: every setting tried", SETTLED: "done: settled" };

export function stateBadge(study) {
  const [kind, text] = state(study);
  return el("span", { className: `badge ${kind}` }, text);
}

function state(study) {
  if (study.done) return ["good", ENDINGS[study.reason] ?? "done"];
  if (study.paused) return ["warning", "paused"];
  return study.pending ? ["busy", "running"] : ["", "idle"];
}

/** The part of the budget whose trials are no longer pending. */
export function progressBar(study) {
  const used = study.spent - study.pending;
  return el(
    "span",
    { className: "progress" },
    el("progress", { max: study.budget, value: used, "aria-label": "Budget used" }),
    `${whole(used)} of ${whole(study.budget)}`,
  );
}

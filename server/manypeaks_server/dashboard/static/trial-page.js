// One trial, live. The page of an optimum is this page with more on it.

import { addresses } from "./addresses.js";
import { Refusal } from "./api.js";
import { Bench } from "./bench.js";
import { keepingControls } from "./design-controls.js";
import { keepingRows, originWords, resultRows } from "./design-rows.js";
import { designTable } from "./design-tables.js";
import { DesignView, Part } from "./design-view.js";
import { el, fill } from "./dom.js";
import { whole } from "./format.js";
import { Comparisons, following, read } from "./live.js";
import { traded } from "./outputs.js";
import { badge } from "./tables.js";
import { trialHistory } from "./trial-history.js";

const STATES = { PENDING: "busy", COMPLETED: "good", FAILED: "bad", EXPIRED: "", RETRACTED: "warning" };
const ACTIONS = { PENDING: "open", COMPLETED: "finished", FAILED: "finished", EXPIRED: "open", RETRACTED: "open" };

export function trialPage(query, readOnly, hurry) {
  return designPage(query, readOnly, hurry, {
    heading: ({ designs: [{ trial }], study, last_trial: last }) => ({
      title: `Trial ${trial.id}`,
      previous: trial.id > 1 && addresses.trial(study.name, trial.id - 1),
      next: trial.id < last && addresses.trial(study.name, trial.id + 1),
    }),
    rows: (comparison) => [...resultRows(comparison), optimumRow(comparison)],
  });
}

function optimumRow({ study }) {
  const [word, one] = traded(study).length ? ["trade-off", "a listed trade-off"] : ["optimum", "an optimum"];
  const link = (trial, text) => el("a", { href: addresses.optimum(study.name, trial) }, text);
  const cell = ({ trial, rank, nearest }) => {
    if (rank) return link(trial.id, `It is ${word} ${whole(rank)}.`);
    return trial.state === "COMPLETED" && [`It is not ${one}. `, nearest && link(nearest.trial, "Go to the nearest.")];
  };
  return { label: word, cell };
}

export function trialLink(study, trial, text = `trial ${trial}`) {
  return el("a", { href: addresses.trial(study.name, trial) }, text);
}

/**
 * `heading` and `rows` are functions of a reply of GetComparison. `more` is for an optimum: it has the `fields` of that
 * request, elements to put `above` and `below`, and its own `show` and `close`.
 */
export function designPage(query, readOnly, hurry, { heading, rows, more = {} }) {
  const [name, trials] = [query.get("study"), [trialNumber(query.get("trial"))]];
  const [comparisons, bench] = [new Comparisons(name), new Bench(name, readOnly, hurry)];
  const view = new DesignView((curve) => {
    comparisons.curve = curve;
    hurry();
  });
  const top = el("div", { className: "top" });
  const [result, history] = [new Part("design-result", "Result"), new Part("trial-history", "History of the trial")];
  const { settings, outputs, curves, notes } = view.elements;
  const element = el(
    "div",
    { className: "study choosing", hidden: true },
    top,
    more.above,
    el("div", { className: "halves" }, el("div", { className: "stack" }, result.element, outputs, notes), settings),
    curves,
    more.below,
    history.element,
    bench.tools.messages,
  );
  let closed = false;

  async function show([comparison, listed]) {
    if (closed) return;
    const { study, designs } = comparison;
    const keeping = keepingRows(keepingControls(study, readOnly, hurry));
    element.hidden = false;
    fill(top, topOf(comparison, heading(comparison), bench.rowActions));
    result.show(designTable(designs, [...rows(comparison), ...keeping, ...SOURCE_ROWS]));
    history.show(trialHistory(study, listed.trials[0], (trial) => trialLink(study, trial)));
    bench.show(comparison);
    more.show?.(comparison);
    await view.show(comparison);
  }

  return {
    element,
    refresh: following(name, {
      wanted: () => comparisons.curve,
      load: async () => [await comparisons.read({ trials, ...more.fields }), await read(name, "trials", { trials })],
      show,
    }),
    close() {
      closed = true;
      view.close();
      more.close?.();
    },
  };
}

const SOURCE_ROWS = [
  { label: "error", cell: ({ trial }) => trial.error !== "" && el("pre", { className: "long" }, trial.error) },
  { label: "origin", cell: ({ trial }) => originWords(trial) },
  { label: "worker", cell: ({ trial }) => trial.worker || null },
  { label: "key", cell: ({ trial }) => trial.key || null },
];

export function trialNumber(text) {
  if (!/^\d{1,9}$/.test(text ?? "")) throw new Refusal(404, `“${text ?? ""}” is not the number of a trial.`);
  return Number(text);
}

function topOf({ study, designs: [{ trial }] }, { title, subtitle, previous, next }, actions) {
  const link = (href, text) => href && el("a", { href, "data-key": text }, text);
  const canRetry = trial.state === "FAILED" && trial.offered_again_as === null;
  document.title = `${title} · ${study.name} · manypeaks`;
  return [
    el(
      "div",
      { className: "heading" },
      el("h1", {}, title),
      badge(STATES[trial.state], trial.state.toLowerCase()),
      subtitle && el("p", { className: "note" }, subtitle),
    ),
    el(
      "div",
      { className: "tools steps" },
      link(previous, "← Previous"),
      link(next, "Next →"),
      link(trial.state === "COMPLETED" && addresses.compare(study.name, [trial.id]), "Compare"),
      actions[ACTIONS[trial.state]]?.(trial),
      canRetry && actions.failed?.(trial),
    ),
  ];
}

// The list of studies.

import { addresses } from "./addresses.js";
import { call } from "./api.js";
import { el, fill, scroller, table } from "./dom.js";
import { moment, whole } from "./format.js";
import { progressBar, stateBadge } from "./progress.js";

const COLUMNS = [
  { heading: "study", kind: "name", cell: link },
  { heading: "state", cell: stateBadge },
  { heading: "budget used", cell: progressBar },
  ...["pending", "failed"].map((name) => ({
    heading: name,
    kind: "number",
    cell: (study) => whole(study[name]),
  })),
  { heading: "parameters", kind: "number", cell: (study) => study.parameters.length },
  { heading: "algorithm", cell: (study) => study.algorithm },
  { heading: "last change", cell: (study) => moment(study.updated_at) },
];

export function listPage(query, readOnly) {
  document.title = "Studies · manypeaks";
  const list = scroller("Studies");
  return {
    element: el(
      "div",
      { className: "studies" },
      el(
        "div",
        { className: "top" },
        el("h1", {}, "Studies"),
        !readOnly && el("a", { className: "button primary", href: addresses.newStudy() }, "New study"),
      ),
      el("div", { className: "card" }, list),
    ),
    async refresh() {
      const started = performance.now();
      const studies = await newestFirst();
      fill(list, studies.length ? table(COLUMNS, studies) : howToStart(readOnly));
      return performance.now() - started;
    },
  };
}

async function newestFirst() {
  const studies = [];
  let pageToken = "";
  do {
    const query = new URLSearchParams({ page_token: pageToken, skip_outputs: true });
    const page = await call("GET", `v1/studies?${query}`);
    studies.push(...page.studies);
    pageToken = page.next_page_token;
  } while (pageToken);
  return studies.reverse();
}

function link(study) {
  return el("a", { href: addresses.study(study.name), "data-key": study.uid }, study.name);
}

function howToStart(readOnly) {
  if (readOnly) return el("p", {}, "There are no studies yet. Your token can only look at them.");
  const command = `manypeaks create study.toml --server ${location.origin}${location.pathname.replace(/\/$/, "")}`;
  return el(
    "div",
    { className: "welcome" },
    el("p", {}, "There are no studies yet. A study finds the good settings of an experiment, in few runs."),
    el(
      "ol",
      {},
      el("li", {}, "Press New study, and say what you can vary and what you measure."),
      el("li", {}, "Download a sheet of experiments, run them, and upload the results."),
      el("li", {}, "Repeat. After each round, the study’s page lists the best settings so far."),
    ),
    el("p", { className: "note" }, "From a terminal: ", el("code", {}, command)),
  );
}

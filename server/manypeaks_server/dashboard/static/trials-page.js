// All of a study's trials, a page at a time. The server sorts and filters them, and the address says how.

import { addresses } from "./addresses.js";
import { call, studyPath } from "./api.js";
import { button, el, fill, scroller, table } from "./dom.js";
import { whole } from "./format.js";
import { following } from "./live.js";
import { numbersIn, valueName } from "./outputs.js";
import { Picks } from "./picks.js";
import * as columns from "./tables.js";
import { TrialFilters } from "./trial-filters.js";

const PAGE_SIZE = 50;

export function trialsPage(query, readOnly, hurry) {
  const name = query.get("study");
  const view = new URLSearchParams([...query].filter(([key]) => TrialFilters.KEYS.includes(key)));
  if (!view.has("order_by")) for (const pair of [["order_by", "id"], ["descending", "true"]]) view.set(...pair);

  /** Any change but a turn of the page leads back to the first. */
  const change = (fields) => {
    for (const [key, values] of Object.entries({ skip: "", ...fields })) {
      view.delete(key);
      for (const value of [values].flat().filter(Boolean)) view.append(key, value);
    }
    history.replaceState(null, "", `${addresses.trials(name)}&${view}`);
    hurry();
  };
  const picks = new Picks(name, readOnly, hurry);
  const filters = new TrialFilters(view, change);
  const problem = el("p", { className: "problem", role: "alert" });
  const rows = scroller("Trials, table");
  const pager = el("div", { className: "tools pager" });
  const top = el("div", { className: "top" }, el("h1", {}, "Trials"), picks.compareLink());
  const content = el("div", { className: "card all-trials" }, filters.element, problem, rows, pager);
  document.title = `Trials · ${name} · manypeaks`;

  return {
    element: el("div", { className: "study" }, top, content),
    refresh: following(name, {
      wanted: () => String(view),
      async load() {
        const asked = new URLSearchParams(view);
        return [asked, await listed(name, asked), await call("GET", studyPath(name, "?skip_settled=true"))];
      },
      show([asked, reply, study]) {
        filters.show(study, reply.trials ?? []);
        problem.textContent = reply.error?.message ?? "";
        fill(rows, reply.trials?.length > 0 && trialsTable(study, reply.trials, picks, asked, change));
        fill(pager, reply.trials && turns(reply, Number(asked.get("skip")), change));
      },
    }),
  };
}

/** A condition that the server refuses is the reader's to mend, while any other fault is an outage. */
async function listed(name, asked) {
  try {
    return await call("GET", studyPath(name, `/trials?page_size=${PAGE_SIZE}&${asked}`));
  } catch (error) {
    if (error.status === 400) return { error };
    throw error;
  }
}

function trialsTable(study, trials, picks, view, change) {
  const some = (read, column) => trials.some(read) && column;
  const lastLine = ({ error }) => columns.exactly(error, error.trim().split("\n").at(-1));
  const shown = [
    { ...columns.trialColumn(picks), key: "id", kind: "number first" },
    columns.pickColumn(study, trials, picks),
    { ...columns.number(valueName(study), columns.outcome), key: "value" },
    columns.settingColumns(study, trials),
    numbersIn(study, trials)
      .filter(({ name }) => trials.some(({ outputs }) => typeof outputs[name] === "number"))
      .map(columns.outputColumn),
    some((trial) => trial.error, { heading: "error", kind: "text", cell: lastLine }),
    columns.notesColumn(study, trials),
    some((trial) => trial.origin, { ...columns.ORIGIN, key: "origin" }),
    some((trial) => trial.worker, { ...columns.WORKER, key: "worker" }),
    { ...columns.FINISHED, key: "finished_at" },
  ]
    .flat(Infinity)
    .filter(Boolean);
  const isDescending = view.get("descending") === "true";
  const sorting = ({ key, heading }) => {
    const descending = key === view.get("order_by") && !isDescending;
    const sort = () => change({ order_by: key, descending: descending && "true" });
    return key ? button(heading, sort, { className: "sort", "data-key": `sort ${key}`, "data-next": descending }) : heading;
  };
  const made = table(shown.map((column) => ({ ...column, heading: sorting(column) })), trials);
  const sorted = made.tHead.rows[0].cells[shown.findIndex(({ key }) => key === view.get("order_by"))];
  sorted?.setAttribute("aria-sort", isDescending ? "descending" : "ascending");
  return made;
}

function turns({ trials, total }, skip, change) {
  if (!total) return el("p", { className: "note" }, "No trials to show.");
  const end = skip + trials.length;
  const last = PAGE_SIZE * Math.floor((total - 1) / PAGE_SIZE);
  const turn = (text, to, disabled) =>
    button(text, () => change({ skip: to }), { disabled, "data-key": text, "data-to": to });
  return [
    turn("First", 0, !skip),
    turn("Previous", Math.min(Math.max(skip - PAGE_SIZE, 0), last), !skip),
    el("span", { role: "status" }, `${trials.length ? `${whole(skip + 1)} to ${whole(end)}` : "None"} of ${whole(total)}`),
    turn("Next", end, end >= total),
    turn("Last", last, end >= total),
  ];
}

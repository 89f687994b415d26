// One optimum or trade-off, live. Its address names its trial, which may since have left the list.

import { addresses } from "./addresses.js";
import { optimumRows } from "./design-rows.js";
import { Part, note } from "./design-view.js";
import { el, fill, scroller, table } from "./dom.js";
import { percent, short, whole } from "./format.js";
import { traded, valueName } from "./outputs.js";
import { SliceCard } from "./slice-card.js";
import { outcome } from "./tables.js";
import { designPage, trialLink } from "./trial-page.js";

export function optimumPage(query, readOnly, hurry) {
  const notice = el("p", { className: "caution", role: "status", hidden: true });
  const slices = new SliceCard();
  const [approach, repeats] = [new Part("approach", "How it was found"), new Part("repeats", "Repeats")];
  const show = (comparison) => {
    const { study, designs } = comparison;
    const [design] = designs;
    notice.hidden = design.rank > 0;
    fill(notice, !design.rank && gone(study, design));
    approach.show(neighbours(study, design.approach, "How it was found"), approachNote(design));
    repeats.show(neighbours(study, design.repeats, "Repeats"));
    slices.element.hidden = design.trial.state !== "COMPLETED";
    if (!slices.element.hidden) slices.show(comparison);
  };
  return designPage(query, readOnly, hurry, {
    heading,
    rows: optimumRows,
    more: {
      fields: { history: true },
      above: notice,
      below: [slices.element, el("div", { className: "halves" }, approach.element, repeats.element)],
      show,
      close: () => slices.close(),
    },
  });
}

function word(study) {
  return traded(study).length ? "Trade-off" : "Optimum";
}

function heading({ study, designs: [{ trial, rank, previous, next }] }) {
  return {
    title: rank ? `${word(study)} ${whole(rank)}` : `Trial ${trial.id}`,
    subtitle: rank > 0 && ["Evaluated in ", trialLink(study, trial.id), "."],
    previous: previous !== null && addresses.optimum(study.name, previous),
    next: next !== null && addresses.optimum(study.name, next),
  };
}

function gone(study, { trial, nearest }) {
  const list = traded(study).length ? "trade-offs" : "optima";
  const why = trial.state === "COMPLETED" ? "" : `, since it is ${trial.state.toLowerCase()}`;
  if (!nearest) return `Trial ${trial.id} is not among the ${list}${why}. There are none at present.`;
  const link = el("a", { href: addresses.optimum(study.name, nearest.trial) }, `trial ${nearest.trial}`);
  return [
    `Trial ${trial.id} is not among the ${list} now${why}. The nearest of them is `,
    link,
    `, whose ${valueName(study)} is ${short(nearest.value)}. Its settings differ by ${distance(nearest)} of a range.`,
  ];
}

function distance({ distance: share }) {
  return share > 0 && share < 0.001 ? "under 0.1%" : percent(share, 1);
}

function neighbours(study, trials, title) {
  if (!trials.length) return null;
  const rows = scroller(`${title}, table`);
  const columns = [
    { heading: "trial", kind: "number", cell: ({ trial }) => trialLink(study, trial, String(trial)) },
    { heading: valueName(study), kind: "number", cell: (each) => outcome({ ...each, state: "COMPLETED" }) },
    trials.some((each) => each.distance > 0) && { heading: "distance", kind: "number", cell: distance },
    { heading: "origin", cell: (each) => each.origin },
  ];
  rows.append(table(columns, trials));
  return rows;
}

function approachNote({ first_read: first }) {
  return note(
    "Trials around it that each came nearer than any before. A distance of 100% is a parameter’s whole range. ",
    first > 1 && `Trials before ${whole(first)} were not read.`,
  );
}

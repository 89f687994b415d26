// Two or three optima, or any completed trials, side by side.

import { addresses } from "./addresses.js";
import { keepingControls } from "./design-controls.js";
import { keepingRows, optimumRows } from "./design-rows.js";
import { designTable } from "./design-tables.js";
import { DesignView, Part } from "./design-view.js";
import { el, fill } from "./dom.js";
import { Comparisons, following } from "./live.js";
import { Pickers } from "./pickers.js";
import { SliceCard } from "./slice-card.js";
import { trialNumber } from "./trial-page.js";

/** An address with no trials compares the starred and the best. One with a single trial adds the first of those. */
export function comparePage(query, readOnly, hurry) {
  const name = query.get("study");
  let trials = [...new Set((query.get("trials") ?? "").split(",").filter(Boolean).map(trialNumber))];
  let closed = false;
  const choose = (chosen) => {
    trials = chosen;
    history.replaceState(null, "", addresses.compare(name, trials));
  };
  const pickers = new Pickers(name, (chosen) => {
    choose(chosen);
    hurry();
  });
  const [comparisons, slices] = [new Comparisons(name), new SliceCard()];
  const view = new DesignView((curve) => {
    comparisons.curve = curve;
    hurry();
  });
  const problem = el("p", { className: "caution", role: "status", hidden: true });
  const [words, results] = [new Part("in-words", "How they differ"), new Part("design-result", "Results")];
  const cards = el("div", { className: "stack", hidden: true });
  cards.append(words.element, results.element, ...Object.values(view.elements), slices.element);
  document.title = `Compare · ${name} · manypeaks`;

  /** The trials then stay the same while the study goes on. */
  async function topUp() {
    const { designs } = await comparisons.read({});
    const usual = designs.map(({ trial }) => trial.id).filter((id) => !trials.includes(id));
    const chosen = trials.length ? [...trials, ...usual.slice(0, 1)] : usual;
    if (!closed && trials.length < 2 && chosen.length > 1) choose(chosen);
    return chosen;
  }

  async function load() {
    const wanted = trials.length < 2 ? await topUp() : trials;
    await pickers.load();
    return comparisons.read({ trials: wanted }).catch((error) => {
      if (![400, 404].includes(error.status)) throw error;
      return { refusal: `These cannot be compared: ${error.message}.`, designs: [] };
    });
  }

  async function show(comparison) {
    if (closed) return;
    const { study, designs, sentences, refusal } = comparison;
    pickers.show(refusal ? trials : designs.map(({ trial }) => trial.id));
    fill(problem, refusal ?? tooFew(designs));
    problem.hidden = designs.length > 1;
    cards.hidden = !designs.length;
    if (cards.hidden) return;
    words.show(sentences.length > 0 && el("ul", {}, sentences.map((text) => el("li", {}, text))));
    const keeping = keepingRows(keepingControls(study, readOnly, hurry));
    const rows = [...optimumRows(comparison), pageRow(name), ...keeping];
    results.show(designTable(designs, rows));
    slices.show(comparison);
    await view.show(comparison);
  }

  return {
    element: el("div", { className: "study choosing" }, el("h1", {}, "Compare"), pickers.element, problem, cards),
    refresh: following(name, { wanted: () => `${trials} ${comparisons.curve}`, load, show }),
    close() {
      closed = true;
      view.close();
      slices.close();
    },
  };
}

function tooFew(designs) {
  return designs.length
    ? "There is only one optimum so far. To compare it with another trial, give that trial’s number."
    : "There are no optima to compare yet.";
}

function pageRow(name) {
  const link = ({ trial, rank }) =>
    el("a", { href: (rank ? addresses.optimum : addresses.trial)(name, trial.id) }, `trial ${trial.id}`);
  return { label: "its page", cell: link };
}

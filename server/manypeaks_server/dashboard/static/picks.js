// The live page's ways onward from a table: links to other pages, stars, and the choice of designs to compare.

import { addresses } from "./addresses.js";
import { el } from "./dom.js";
import { starButton } from "./stars.js";
import { starMark } from "./tables.js";

const MOST_COMPARED = 3;

export class Picks {
  #name;
  #readOnly;
  #hurry;
  #picked = []; // trials, oldest pick first
  #links = [];

  constructor(name, readOnly, hurry) {
    this.#name = name;
    this.#readOnly = readOnly;
    this.#hurry = hurry;
  }

  trial(id) {
    return el("a", { href: addresses.trial(this.#name, id), "data-key": `trial ${id}` }, id);
  }

  optimum({ trial }, text) {
    return el("a", { href: addresses.optimum(this.#name, trial), "data-key": `optimum ${trial}` }, text);
  }

  /** Leads to the comparison of the picked designs, or of that page's own choice. */
  compareLink() {
    this.#links.push(el("a", { className: "button" }));
    this.#pick(this.#picked);
    return this.#links.at(-1);
  }

  /** The controls of one row. */
  controls(study, trial, star) {
    const box = el("input", {
      type: "checkbox",
      checked: this.#picked.includes(trial),
      title: "Pick it to compare",
      "data-pick": trial,
      "data-key": `pick ${trial}`,
      "aria-label": `Compare trial ${trial}`,
      onchange: () => this.#pick([...this.#picked.filter((each) => each !== trial), ...(box.checked ? [trial] : [])]),
    });
    return [this.#readOnly ? starMark(star) : starButton(study, trial, star, this.#hurry), box];
  }

  /** Forgets any pick but these trials, such as an optimum that has been improved on. */
  keepOnly(trials) {
    this.#pick(this.#picked.filter((trial) => trials.includes(trial)));
  }

  #pick(trials) {
    this.#picked = trials.slice(-MOST_COMPARED);
    for (const box of document.querySelectorAll("[data-pick]")) {
      box.checked = this.#picked.includes(Number(box.dataset.pick));
    }
    const text = this.#picked.length > 1 ? `Compare these ${this.#picked.length}` : "Compare";
    for (const link of this.#links) {
      Object.assign(link, { href: addresses.compare(this.#name, this.#picked), textContent: text });
    }
  }
}

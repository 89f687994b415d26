// Chooses the trials to compare: from the best optima and the starred trials, or by number.

import { el, fill, labelled } from "./dom.js";
import { short } from "./format.js";
import { read } from "./live.js";

const PLACES = ["First", "Second", "Third"];
const MOST_OFFERED = 100;

export class Pickers {
  #name;
  #onChange;
  #offered = new Map(); // texts, by trial
  #selects = PLACES.map(() => el("select", { onchange: () => this.#onChange(this.#chosen()) }));
  #number = el("input", { type: "number", min: 1, max: 999_999_999, required: true });

  /** `onChange` is given the trials that the reader has chosen. */
  constructor(name, onChange) {
    this.#name = name;
    this.#onChange = onChange;
    const onsubmit = (event) => {
      event.preventDefault();
      onChange([...new Set([...this.#chosen().slice(0, PLACES.length - 1), this.#number.valueAsNumber])]);
      this.#number.value = "";
    };
    this.element = el(
      "form",
      { className: "pickers", "aria-label": "What to compare", onsubmit },
      this.#selects.map((select, index) => labelled(PLACES[index], select)),
      el("div", { className: "by-number" }, labelled("Trial by number", this.#number), el("button", {}, "Add")),
    );
  }

  #chosen() {
    return [...new Set(this.#selects.map((select) => Number(select.value)).filter(Boolean))];
  }

  async load() {
    const listed = await read(this.#name, "optima", { limit: MOST_OFFERED, skip_outputs: true });
    const { trials } = await read(this.#name, "trials", { starred: true, skip_outputs: true });
    const best = new Set(listed.optima.map((each) => each.trial));
    const others = trials.filter(({ id, state }) => state === "COMPLETED" && !best.has(id));
    this.#offered = new Map([
      ...listed.optima.map((each, index) => [each.trial, described(each, index, listed.objective_names)]),
      ...others.map(({ id, value }) => [id, `★ Trial ${id}: ${short(value, 4)}`]),
    ]);
  }

  /** The first two must have a trial, if there are two to be had. */
  show(trials) {
    const offered = new Map([...this.#offered, ...trials.map((id) => [id, this.#offered.get(id) ?? `Trial ${id}`])]);
    for (const [index, select] of this.#selects.entries()) {
      const isTaken = (id) => id !== trials[index] && trials.includes(id);
      const option = ([id, text]) => el("option", { value: id, disabled: isTaken(id) }, text);
      const none = (index > 1 || index >= trials.length) && el("option", { value: "" }, "none");
      fill(select, none, [...offered].map(option));
      select.value = trials[index] ?? "";
    }
  }
}

function described({ trial, star, family, value, estimate, objectives }, index, names) {
  const text = family
    ? `Trial ${trial}, family ${family}: ${names.map((name) => short(objectives[name], 3)).join(", ")}`
    : `Optimum ${index + 1}: ${short(estimate ?? value, 4)} (trial ${trial})`;
  return star ? `★ ${text}` : text;
}

// Slices of the model, live. A model takes the server a moment, so new results bring a new one only on request.

import { button, el, fill, labelled } from "./dom.js";
import { counted } from "./format.js";
import { read } from "./live.js";
import { numbersIn, traded } from "./outputs.js";
import { varying } from "./parameters.js";
import { SliceView } from "./slice-view.js";

const MOST_SLICED = 30; // parameters in one call

export class SliceCard {
  #output = el("select", { onchange: () => this.#load() });
  #page = el("select", { onchange: () => this.#load() });
  #update = button("", () => this.#load());
  #choices = [labelled("Of", this.#output), labelled("Parameters", this.#page)];
  #view = new SliceView("Slices of the model", el("div", { className: "tools" }, this.#update, this.#choices));
  #comparison = null;
  #loaded = null; // the trials and the state of the study that the plots are of
  #asked = 0; // counts the requests, so that a late answer does not replace a newer one
  element = this.#view.element;

  /** `comparison` is a reply of GetComparison. */
  show(comparison) {
    const { study } = (this.#comparison = comparison);
    this.#offer(comparison);
    this.#view.name(comparison.designs);
    if (String(this.#trials()) !== this.#loaded?.trials) return void this.#load();
    const fresh = study.completed - this.#loaded.completed;
    this.#update.hidden = this.#loaded.basis === basis(study);
    this.#update.textContent = fresh > 0 ? `Update with ${counted(fresh, "new result")}` : "Update";
  }

  #trials() {
    return this.#comparison.designs.map(({ trial }) => trial.id);
  }

  #offer({ study, designs }) {
    const numbers = numbersIn(study, [designs[0].trial]).map((each) => each.name);
    const first = traded(study).length ? traded(study) : [study.objectives[0] ?? ""];
    const outputs = [...new Set([...first, ...numbers])].map((name) => [name, name || "the value"]);
    const count = varying(study).length;
    const pages = Array.from({ length: Math.ceil(count / MOST_SLICED) }, (_, page) => page * MOST_SLICED);
    offer(this.#output, outputs);
    offer(
      this.#page,
      pages.map((start) => [start, `${start + 1} to ${Math.min(start + MOST_SLICED, count)}`]),
    );
  }

  async #load() {
    const { study, differences } = this.#comparison;
    const [trials, start, asked] = [this.#trials(), Number(this.#page.value), ++this.#asked];
    const varied = new Set(varying(study).map((each) => each.name));
    const names = differences.map((each) => each.parameter).filter((name) => varied.has(name));
    this.#loaded = { trials: String(trials), completed: study.completed, basis: basis(study) };
    this.#update.hidden = true;
    this.#view.say("Fitting a model…");
    try {
      const fields = { trials, parameter_names: names.slice(start, start + MOST_SLICED), output: this.#output.value };
      const reply = await read(study.name, "slices", fields);
      if (asked === this.#asked) await this.#view.show(reply);
    } catch (error) {
      if (asked !== this.#asked) return;
      this.#view.say(`No slices: ${error.message}.`);
      this.#loaded.basis = null;
      Object.assign(this.#update, { hidden: false, textContent: "Try again" });
    }
  }

  close() {
    this.#asked++;
    this.#view.close();
  }
}

/** Changes when the model would. */
function basis({ uid, completed, failed, retracted, parameters, rules, outputs, noisy }) {
  return JSON.stringify([uid, completed, failed, retracted, parameters, rules, outputs, noisy]);
}

/** `options` are pairs of a value and a text. A lone one is no choice, so it is hidden. */
function offer(select, options) {
  fill(
    select,
    options.map(([value, text]) => el("option", { value }, text)),
  );
  select.parentElement.hidden = options.length < 2;
}

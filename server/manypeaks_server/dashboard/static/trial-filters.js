// The controls that narrow the table of all trials.

import { button, el, fill, labelled } from "./dom.js";
import { listed, varying } from "./parameters.js";

const STATES = ["completed", "pending", "failed", "expired", "retracted"];
const TESTS = ["<", "<=", "=", "!=", ">=", ">"];

export class TrialFilters {
  /** The fields of ListTrials that an address may hold. */
  static KEYS = ["order_by", "descending", "state", "starred", "search", "where", "skip"];
  #view;
  #change;
  #study = null;
  #curves = new Set();
  #column = el("select", { onchange: () => this.#suggest() });
  #test = el("select", {}, TESTS.map((test) => option(test)));
  #suggestions = el("datalist", { id: "suggestions" });
  #operand = el("input", { required: true, autocomplete: "off" });
  #conditions = el("div", { className: "tools" });

  /** `view` has the present fields, and `change` is given new ones. */
  constructor(view, change) {
    this.#view = view;
    this.#change = change;
    const state = el("select", {}, option("", "any"), STATES.map((each) => option(each.toUpperCase(), each)));
    const search = el("input", { type: "search", value: view.get("search") ?? "" });
    const starred = el("input", { type: "checkbox", checked: view.has("starred") });
    state.value = view.get("state") ?? "";
    state.onchange = () => change({ state: state.value });
    search.onchange = () => change({ search: search.value.trim() });
    starred.onchange = () => change({ starred: starred.checked && "true" });
    this.#operand.setAttribute("list", this.#suggestions.id);
    const adding = el(
      "form",
      { className: "condition", onsubmit: (event) => this.#add(event) },
      [labelled("Column", this.#column), labelled("Is", this.#test), labelled("Number or text", this.#operand)],
      el("button", {}, "Add filter"),
      this.#suggestions,
    );
    const tick = el("label", { className: "only" }, starred, "Starred only");
    const controls = [labelled("State", state), labelled("Search notes and errors", search), tick];
    this.element = el("div", { className: "filters" }, controls, adding, this.#conditions);
  }

  show(study, trials) {
    this.#study = study;
    for (const [name, numbers] of trials.flatMap((trial) => Object.entries(trial.outputs))) {
      if (Array.isArray(numbers)) this.#curves.add(name);
    }
    const chosen = this.#column.value;
    const group = (label, prefix, names) =>
      names.length > 0 && el("optgroup", { label }, names.map((name) => option(prefix + name, name)));
    fill(
      this.#column,
      ["value", "feasible", "origin", "worker", "id"].map((name) => option(name, name === "id" ? "trial" : name)),
      group("Parameters", "params.", varying(study).map((each) => each.name)),
      group("Outputs", "outputs.", Object.keys(study.outputs).filter((name) => !this.#curves.has(name))),
    );
    if ([...this.#column.options].some((each) => each.value === chosen)) this.#column.value = chosen;
    const remove = (text) => this.#change({ where: this.#view.getAll("where").filter((each) => each !== text) });
    fill(
      this.#conditions,
      this.#view.getAll("where").map((text) => {
        const words = text.replace(/^(params|outputs)\./, "");
        return button(`${words} ✕`, () => remove(text), { "data-key": text, "aria-label": `Remove the filter ${words}` });
      }),
    );
  }

  #suggest() {
    const column = this.#column.value;
    const parameter = this.#study.parameters.find((each) => `params.${each.name}` === column);
    const words = parameter ? listed(parameter) : column === "feasible" ? [true, false] : [];
    fill(this.#suggestions, words.map((word) => option(String(word))));
    if (words.length || ["origin", "worker"].includes(column)) this.#test.value = "=";
  }

  #add(event) {
    event.preventDefault();
    const text = `${this.#column.value} ${this.#test.value} ${this.#operand.value.trim().replace(/^−/, "-")}`;
    this.#operand.value = "";
    this.#change({ where: [...new Set([...this.#view.getAll("where"), text])] });
  }
}

function option(value, text = value) {
  return el("option", { value }, text);
}

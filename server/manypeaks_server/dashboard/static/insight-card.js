// Questions to a model of the results. A model takes the server a moment, so none is fitted until it is asked for.

import { call, studyPath } from "./api.js";
import { openDialog } from "./dialog.js";
import { button, card, el, fill, labelled } from "./dom.js";
import { counted, percent, short } from "./format.js";
import { importanceView } from "./importance.js";
import { traded, valueName } from "./outputs.js";
import { stated, valueIn, varying } from "./parameters.js";
import { settingFields } from "./setting-fields.js";

export class InsightCard {
  #name;
  #overview = null;
  #params = null; // those of the last prediction
  #asked = 0; // counts the questions, so that a late answer does not replace a newer one
  #output = el("select");
  #choice = labelled("Of", this.#output);
  #answer = el("div", { className: "answer", "aria-live": "polite" });

  constructor(name) {
    this.#name = name;
    const controls = [
      this.#choice,
      button("Show importance", () => this.#importance()),
      button("Predict…", () => this.#predict()),
    ];
    this.element = card("insight", "What matters", el("div", { className: "tools" }, controls), this.#answer);
  }

  show(overview) {
    this.#overview = overview;
    const outputs = Object.keys(overview.study.outputs);
    this.element.hidden = !overview.study.completed;
    this.#choice.hidden = !outputs.length;
    const first = traded(overview.study).length ? traded(overview.study) : [""];
    fill(
      this.#output,
      [...new Set([...first, ...outputs])].map((name) => el("option", { value: name }, name || "the value")),
    );
  }

  async #importance() {
    const { study } = this.#overview;
    const [output, asked] = [this.#output.value, ++this.#asked];
    fill(this.#answer, note("Fitting a model…"));
    const answer = await call("GET", studyPath(this.#name, `/importance?${new URLSearchParams({ output })}`)).then(
      (reply) => [
        importanceView(study, reply, output || "the value"),
        note(`As of ${counted(study.completed, "result")}.`),
      ],
      (error) => el("p", { className: "problem" }, error.message),
    );
    if (asked === this.#asked) fill(this.#answer, answer);
  }

  #predict() {
    const { study, optima } = this.#overview;
    const settings = settingFields(study, this.#params ?? optima[0]?.params);
    openDialog({
      title: "Predict a result",
      fields: settings.elements,
      verb: "Predict",
      submit: async () => {
        const params = settings.all();
        const reply = await call("POST", studyPath(this.#name, "/predict"), { points: [{ params }] });
        this.#params = params;
        this.#asked++;
        fill(this.#answer, predictionView(study, reply.predictions[0]), reply.warnings.map(note));
      },
      afterwards: () => {},
    });
  }
}

function predictionView(study, { params, value, standard_error: error, outputs, ...rest }) {
  const withError = (number, size) => `${short(number)} ± ${short(size, 2)}`;
  const numbers = Object.entries(outputs).filter(([, each]) => !Array.isArray(each));
  const facts = [
    [`predicted ${valueName(study)}`, withError(value, error)],
    ...numbers.map(([name, each]) => [name, withError(each, rest.output_standard_errors[name])]),
    ...(rest.feasible_chance === null ? [] : [["chance that it is feasible", percent(rest.feasible_chance)]]),
  ];
  const settings = varying(study)
    .filter((each) => valueIn(params, each) !== undefined)
    .map((each) => stated(each, params[each.name]));
  return [
    el(
      "dl",
      { className: "facts" },
      facts.map(([name, text]) => el("div", {}, el("dt", {}, name), el("dd", {}, text))),
    ),
    note(`At ${settings.join(", ")}. ± is a standard error, noise aside.`),
  ];
}

function note(text) {
  return el("p", { className: "note" }, text);
}

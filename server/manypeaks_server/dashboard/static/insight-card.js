// Questions to a model of the results. A model takes the server a moment, so it is asked seldom.

import { call, studyPath } from "./api.js";
import { openDialog } from "./dialog.js";
import { button, card, el, fill, labelled } from "./dom.js";
import { counted, percent, short } from "./format.js";
import { importanceView } from "./importance.js";
import { traded, valueName } from "./outputs.js";
import { stated, valueIn, varying } from "./parameters.js";
import { settingFields } from "./setting-fields.js";
import { importanceWords } from "./words.js";

// Importance is asked for again once the results have grown by this share, or have stopped coming.
const GROWTH = 0.2;
const QUIET_MS = 3000;
// And never sooner than this many times as long as its last answer took.
const REST_FACTOR = 40;

export class InsightCard {
  #name;
  #overview = null;
  #params = null; // those of the last prediction
  #asked = null; // what the last question on importance was about
  #restsUntil = 0;
  #changedAt = 0;
  #output = el("select", { onchange: () => this.#importance() });
  #choice = labelled("Of", this.#output);
  #shares = el("div", { className: "answer" });
  #prediction = el("div", { className: "answer", "aria-live": "polite" });
  /** The importance in a sentence, for the top of the page. */
  words = el("p");

  constructor(name) {
    this.#name = name;
    const tools = el("div", { className: "tools" }, this.#choice, button("Predict…", () => this.#predict()));
    this.element = card("insight", "What matters", tools, this.#prediction, this.#shares);
  }

  show(overview) {
    if (overview.study.completed !== this.#overview?.study.completed) this.#changedAt = performance.now();
    this.#overview = overview;
    const outputs = Object.keys(overview.study.outputs);
    this.element.hidden = this.words.hidden = !overview.study.completed;
    this.#choice.hidden = !outputs.length;
    const first = traded(overview.study).length ? traded(overview.study) : [""];
    fill(
      this.#output,
      [...new Set([...first, ...outputs])].map((name) => el("option", { value: name }, name || "the value")),
    );
  }

  /** Asks for the importance if it is due. */
  tick() {
    const [now, last] = [performance.now(), this.#asked];
    if (!this.#overview?.study.completed || now < this.#restsUntil) return;
    const { completed, definition } = subject(this.#overview.study);
    const isNew = definition !== last?.definition || completed > (1 + GROWTH) * last.completed;
    if (isNew || (completed !== last.completed && now > this.#changedAt + QUIET_MS)) this.#importance();
  }

  async #importance() {
    const { study } = this.#overview;
    const [output, asked, started] = [this.#output.value, subject(study), performance.now()];
    [this.#asked, this.#restsUntil] = [asked, Infinity];
    if (!this.#shares.hasChildNodes()) fill(this.#shares, note("Fitting a model…"));
    // To have too few results is no fault, so it should not reach the browser's log as one.
    const query = new URLSearchParams({ output, always_200: true });
    const reply = await call("GET", studyPath(this.#name, `/importance?${query}`)).catch((error) => ({ error }));
    if (asked !== this.#asked) return; // a newer question is under way
    this.#restsUntil = performance.now() + REST_FACTOR * (performance.now() - started);
    if (reply.error) {
      if (reply.error.status !== "FAILED_PRECONDITION") this.#asked = null;
      fill(this.#shares, note(`Not known yet: ${reply.error.message}.`));
      fill(this.words);
      return;
    }
    const of = output || "the value";
    fill(this.#shares, importanceView(study, reply, of), note(`As of ${counted(study.completed, "result")}.`));
    fill(this.words, importanceWords(reply, of));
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
        fill(this.#prediction, predictionView(study, reply.predictions[0]), reply.warnings.map(note));
      },
      afterwards: () => {},
    });
  }
}

/** What an answer depends on. */
function subject({ completed, retracted, parameters, outputs, rules, noisy }) {
  return { completed, definition: JSON.stringify([retracted, parameters, outputs, rules, noisy]) };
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

// The controls for work at the bench: asking, telling, correcting and steering a study.

import { call, download, newRequestId, studyPath } from "./api.js";
import { explain, openDialog } from "./dialog.js";
import { button, el, focusKey, labelled } from "./dom.js";
import { counted, short, whole } from "./format.js";
import { resultForm } from "./result-form.js";

const WORKER = "dashboard";
const MOST_ASKED = 100;
const MESSAGE_MS = 8000;

export class Bench {
  #name;
  #hurry;
  #study = null;
  #curveNames = [];
  #messages = el("div", { className: "messages", role: "status" });
  #count = el("input", { type: "number", min: 1, max: MOST_ASKED, value: 1, required: true });
  #askButton = el("button", { className: "primary" }, "Ask for experiments");
  #pause = button("Pause", () => this.#attempt(() => this.#update({ paused: !this.#study.paused })));
  #asking = null; // an ask that has had no answer, to be repeated rather than made twice
  #busy = false;
  #focusNext = null;

  /** `hurry` refreshes the page after a change. */
  constructor(name, readOnly, hurry) {
    this.#name = name;
    this.#hurry = hurry;
    const tools = (...controls) => el("div", { className: "tools" }, controls);
    const downloads = ["trials", "optima"].map((what) =>
      button(`${what === "trials" ? "Trials" : "Optima"} CSV`, () => this.#download(what)),
    );
    /** Controls for the cards of the page, and for the rows of its tables. */
    this.tools = { study: tools(downloads), messages: this.#messages };
    this.rowActions = {};
    if (readOnly) return;
    const toBench = button("To the bench ↓", () => {
      this.tools.open.parentElement.scrollIntoView();
      this.#askButton.focus();
    });
    this.tools.study.prepend(
      toBench,
      this.#pause,
      button("Change budget…", () => this.#changeBudget()),
    );
    this.tools.open = el("form", { className: "tools" }, labelled("How many", this.#count), this.#askButton);
    this.tools.open.onsubmit = (event) => {
      event.preventDefault();
      this.#attempt(() => this.#ask());
    };
    this.tools.latest = tools(
      button("Add an outside result…", () => this.#enter(null)),
      button("Retract a result…", () => this.#retract(null)),
    );
    this.tools.noise = button("Mark it noisy", () => this.#attempt(() => this.#update({ noisy: true })));
    this.tools.failures = tools(button("Retry all", () => this.#retry(null)));
    this.rowActions = {
      open: (trial) => [
        rowButton("Enter result", trial, () => this.#enter(trial)),
        trial.state === "PENDING" && rowButton("Give back", trial, () => this.#release(trial)),
      ],
      finished: (trial) => rowButton("Retract", trial, () => this.#retract(trial)),
      failed: (trial) => rowButton("Retry", trial, () => this.#retry(trial)),
    };
  }

  show({ study, curve_names: curveNames }) {
    this.#study = study;
    this.#curveNames = curveNames;
    this.#pause.textContent = study.paused ? "Resume" : "Pause";
    this.#pause.hidden = study.done && !study.paused;
    // The row whose button had the focus is gone, so the focus moves on to the next thing to do.
    if (this.#focusNext && document.activeElement === document.body) {
      if (!focusKey(document, this.#focusNext)) {
        (document.querySelector(".open tbody button") ?? this.#askButton).focus({ preventScroll: true });
      }
    }
    this.#focusNext = null;
  }

  #post(action, body) {
    return call("POST", studyPath(this.#name, `/${action}`), body);
  }

  async #update(changes) {
    this.#study = await call("PATCH", studyPath(this.#name), changes);
  }

  /** One at a time, so that a double click does not act twice. */
  async #attempt(action) {
    if (this.#busy) return;
    this.#busy = true;
    try {
      await action();
    } catch (error) {
      this.#say(explain(error), "bad");
    }
    this.#busy = false;
    this.#hurry();
  }

  #say(text, kind = "") {
    const message = el("p", { className: kind }, text);
    this.#messages.replaceChildren(message);
    setTimeout(() => message.remove(), kind ? 3 * MESSAGE_MS : MESSAGE_MS);
  }

  #dialog(title, verb, fields, submit) {
    openDialog({ title, verb, fields, submit, afterwards: this.#hurry });
  }

  async #download(what) {
    try {
      const path = `dashboard/${what}.csv?${new URLSearchParams({ study: this.#name })}`;
      await download(path, `${this.#name}-${what}.csv`);
    } catch (error) {
      this.#say(error.message, "bad");
    }
  }

  async #ask() {
    const count = this.#count.valueAsNumber;
    if (this.#asking?.count !== count) this.#asking = { count, request_id: newRequestId() };
    const reply = await this.#post("ask", { ...this.#asking, worker: WORKER, study_uid: this.#study.uid });
    this.#asking = null;
    if (!reply.trials.length) this.#say(`No new experiment: ${reply.message}`, "warning");
    else
      this.#say(
        `${counted(reply.trials.length, "new experiment")}: trial ${reply.trials.map((each) => each.id).join(", ")}.`,
      );
  }

  #enter(trial) {
    const form = resultForm(this.#study, this.#curveNames, trial);
    const request = { worker: WORKER, request_id: newRequestId(), study_uid: this.#study.uid };
    this.#dialog(
      trial ? `Result of trial ${trial.id}` : "A result that was not asked for",
      "Save",
      form.fields,
      async () => {
        const result = form.read();
        const reply = await this.#post("tell", { ...request, results: [result] });
        if (!reply.stored && trial?.state === "RETRACTED") {
          request.request_id = newRequestId();
          throw new Error("Nothing was stored: this trial has had that very result before.");
        }
        const failure = !result.error && reply.scores[0]?.error;
        const saved = `Trial ${reply.trials[0]} is saved${failure ? ` as failed: ${failure}` : ""}.`;
        this.#say([saved, ...reply.warnings].join(" "), failure || reply.warnings.length ? "warning" : "");
        this.#focusNext = "next";
      },
    );
  }

  #retract(trial) {
    const number = el("input", { type: "number", min: 1, required: true, value: trial?.id ?? "" });
    const reason = el("input", { autocomplete: "off" });
    const result = trial && (trial.state === "FAILED" ? "a failure" : `the value ${short(trial.value)}`);
    const fields = [
      el(
        "p",
        { className: "note" },
        result && `It has ${result}. `,
        "The search forgets the result, the history keeps it, and the trial waits for the right one.",
      ),
      !trial && labelled("Trial", number),
      labelled("Reason", reason),
    ];
    this.#dialog(trial ? `Retract trial ${trial.id}` : "Retract a result", "Retract", fields, async () => {
      await this.#post("retract", { trials: [number.valueAsNumber], reason: reason.value });
      this.#say(`Trial ${number.value} is retracted, and waits for a new result.`);
      this.#focusNext = `Enter result ${number.value}`;
    });
  }

  #release(trial) {
    const effect = el(
      "p",
      { className: "note" },
      "Its settings are offered again, as a new trial, to whoever asks next.",
    );
    this.#dialog(`Give back trial ${trial.id}`, "Give back", effect, async () => {
      const reply = await this.#post("release", { trials: [trial.id] });
      this.#say(`Trial ${trial.id} is ${reply.trials.length ? "given back" : "no longer pending"}.`);
      this.#focusNext = "next";
    });
  }

  /** Without a trial, all that have failed. */
  #retry(trial) {
    const which = trial ? "It" : `Each of the ${whole(this.#study.failed)} that has not been retried yet`;
    const cost = el("p", { className: "note" }, `${which} is offered again, and counts against the budget.`);
    this.#dialog(trial ? `Retry trial ${trial.id}` : "Retry the failed trials", "Retry", cost, async () => {
      const reply = await this.#post("retry", { trials: trial ? [trial.id] : [] });
      const text = [`${counted(reply.trials.length, "trial")} will be offered again.`, ...reply.warnings];
      this.#say(text.join(" "), reply.warnings.length ? "warning" : "");
    });
  }

  #changeBudget() {
    const budget = el("input", { type: "number", min: 1, required: true, value: this.#study.budget });
    const spent = el(
      "p",
      { className: "note" },
      `Spent so far: ${whole(this.#study.spent)}. A larger budget continues the study.`,
    );
    this.#dialog("Change the budget", "Save", [spent, labelled("Budget", budget)], async () => {
      await this.#update({ budget: budget.valueAsNumber });
      this.#say(`The budget is ${whole(this.#study.budget)}.`);
    });
  }
}

function rowButton(text, trial, action) {
  return button(text, action, {
    "data-key": `${text} ${trial.id}`,
    "aria-label": `${text}, trial ${trial.id}`,
  });
}

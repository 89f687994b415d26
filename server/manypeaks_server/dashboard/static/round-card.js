// Asking for a round of experiments, and downloading it as a sheet.

import { addresses } from "./addresses.js";
import { call, download, labPath, newRequestId, studyPath } from "./api.js";
import { button, card, el, fill } from "./dom.js";
import { Activity, firstClick, selectField, textField } from "./form-parts.js";
import { counted, whole } from "./format.js";
import { varying } from "./parameters.js";
import { settingField } from "./setting-fields.js";

const WORKER = "dashboard";
const USUAL_COUNT = "8";
const MOST_ASKED = 1536; // the largest plate
const FORMATS = [
  ["xlsx", "Excel (xlsx)"],
  ["csv", "CSV"],
];
const HOLDS = [
  ["", "varies"],
  ["same", "the same in all"],
  ["fixed", "set by me"],
];

export class RoundCard {
  #study = null;
  #hurry;
  #typed = { id: "round", count: USUAL_COUNT, format: "xlsx" };
  #holds = [];
  #holdFields = el("div", { className: "fields" });
  #shownParameters = "";
  #standing = el("p");
  #again = button(
    "Download the waiting ones",
    firstClick(() => this.#attempt(() => this.#downloadWaiting())),
  );
  #activity = new Activity();
  #asking = null; // an ask whose sheet has not arrived. Made again, it gives the same trials

  constructor(hurry) {
    this.#hurry = hurry;
    const count = { type: "number", min: 1, max: MOST_ASKED, required: true };
    const ask = el("button", { className: "primary" }, "Download a new round");
    ask.onclick = (event) => {
      if (event.detail > 1) event.preventDefault();
    };
    const form = el(
      "form",
      { className: "lines" },
      el(
        "div",
        { className: "fields" },
        textField("Experiments", this.#typed, "count", count),
        selectField("Format", this.#typed, "format", FORMATS),
      ),
      el("details", {}, el("summary", {}, "Hold a parameter for the whole round"), this.#holdFields),
      el("div", { className: "tools" }, ask, this.#again),
    );
    form.addEventListener("invalid", ({ target }) => target.closest("details")?.setAttribute("open", ""), true);
    form.onsubmit = (event) => {
      event.preventDefault();
      this.#attempt(() => this.#ask());
    };
    this.element = card("round", "1. Get a sheet of experiments", this.#standing, form, this.#activity.element);
  }

  show(study) {
    this.#study = study;
    const left = `${whole(Math.max(0, study.budget - study.spent))} of the budget of ${whole(study.budget)} left.`;
    const waiting = study.pending ? ` ${counted(study.pending, "experiment")} waiting for a result.` : "";
    fill(this.#standing, left + waiting);
    this.#again.hidden = !study.pending;
    if (this.#shownParameters === JSON.stringify(study.parameters)) return;
    this.#shownParameters = JSON.stringify(study.parameters);
    this.#holds = varying(study).map(hold);
    this.#holdFields.replaceChildren(...this.#holds.map((each) => each.element));
  }

  async #attempt(action) {
    await this.#activity.run("Working…", action);
    this.#hurry();
  }

  async #ask() {
    const held = (how) => this.#holds.filter((each) => each.how === how);
    const wanted = {
      count: Number(this.#typed.count),
      same: held("same").map((each) => each.name),
      fixed: Object.fromEntries(held("fixed").map((each) => each.read())),
    };
    if (this.#asking?.wanted !== JSON.stringify(wanted)) {
      this.#asking = { wanted: JSON.stringify(wanted), id: newRequestId() };
    }
    const { name, uid } = this.#study;
    const request = { ...wanted, request_id: this.#asking.id, worker: WORKER, study_uid: uid };
    const reply = await call("POST", studyPath(name, "/ask"), request);
    if (reply.trials.length)
      await this.#downloadRound(
        reply.trials.map((each) => each.id),
        wanted.count,
      );
    else this.#activity.say(whyNone(name, reply), "caution");
    this.#asking = null;
  }

  async #downloadRound(ids, count) {
    const span = ids.length > 1 ? `${ids[0]}-${ids.at(-1)}` : ids[0];
    const file = await this.#download(`trials-${span}`, ids).catch((error) => {
      if (error.status === 400) this.#asking = null; // its trials have since been told or given back
      throw new Error(`The sheet did not arrive: ${error.message}. No experiment is lost: press the button again.`);
    });
    const fewer = ids.length < count ? ", which is all that the study can give now" : "";
    this.#activity.say(`${file} has ${counted(ids.length, "experiment")}${fewer}.`, fewer ? "caution" : "done");
  }

  async #downloadWaiting() {
    this.#activity.say(`${await this.#download("waiting", [])} has the experiments that wait for a result.`);
    this.#asking = null;
  }

  async #download(what, ids) {
    const { format } = this.#typed;
    const file = `${this.#study.name}-${what}.${format}`;
    const query = new URLSearchParams({ format, trials: ids.join(",") });
    await download(`${labPath(this.#study.name, "sheet")}?${query}`, file);
    return file;
  }
}

function hold(parameter, index) {
  const value = settingField(parameter);
  const held = { id: `hold-${index}`, name: parameter.name, how: "", read: value.read };
  const changed = () => (value.control.hidden = value.control.disabled = held.how !== "fixed");
  value.control.setAttribute("aria-label", `Value of ${parameter.name}`);
  held.element = selectField(parameter.name, held, "how", HOLDS, { changed });
  held.element.append(value.control);
  changed();
  return held;
}

/** The service's own message names commands. */
function whyNone(name, { reason, message }) {
  const settings = el("a", { href: addresses.settings(name) }, "Settings");
  const reasons = {
    BUDGET_SPENT: ["The budget is spent. To go on, raise it in ", settings, "."],
    SETTLED: ["The study has settled. To go on, raise its budget in ", settings, "."],
    PAUSED: ["The study is paused. Resume it on its ", el("a", { href: addresses.study(name) }, "Overview"), "."],
    WAITING: "The search needs the results of the waiting experiments first.",
  };
  return reasons[reason] ?? `No new experiment: ${message}`;
}

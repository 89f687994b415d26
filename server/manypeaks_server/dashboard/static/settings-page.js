// Changing a study's budget, bounds, rules and goals. What will change is shown before it is saved.

import { call, labPath, studyPath } from "./api.js";
import { DefinitionForm } from "./definition-form.js";
import { readDraft } from "./definition.js";
import { button, card, el, table } from "./dom.js";
import { draftOf } from "./draft.js";
import { Activity, firstClick, keptDraft } from "./form-parts.js";
import { whole } from "./format.js";
import { changes } from "./study-changes.js";
import { tablesCard } from "./tables-card.js";

const STANDINGS = {
  usable: "results that can be an optimum",
  infeasible: "results that break a limit",
  aside: "results set aside, outside the bounds or rules",
  failed: "results that count as failed",
  stranded: "waiting experiments outside the bounds or rules",
};

export function settingsPage(query, readOnly) {
  document.title = `Settings · ${query.get("study")} · manypeaks`;
  return new SettingsPage(query.get("study"), readOnly);
}

class SettingsPage {
  #name;
  #readOnly;
  #algorithms = null;
  #kept = null;
  #base = null; // the draft as it was before any edit
  #draft = null;
  #form = null;
  #tables = null;
  #edits = 0; // since the form was filled from the study
  #fields = el("fieldset", { className: "stack bare-set" });
  #review = el("div", { className: "review" });
  #activity = new Activity();

  constructor(name, readOnly) {
    this.#name = name;
    this.#readOnly = this.#fields.disabled = readOnly;
    const tools = el(
      "div",
      { className: "tools in-reach" },
      button("Review changes", () => this.#attempt("Checking…", async () => this.#show(await this.#check())), {
        className: "primary",
      }),
      button("Undo my edits", () => this.#attempt("Loading…", async () => this.#start(await this.#study()))),
      this.#activity.element,
    );
    const about = readOnly
      ? "Your token is read-only, so it cannot change these."
      : "Every result is kept. One that falls outside new bounds or rules is set aside until it fits again.";
    this.element = el(
      "div",
      { className: "stack lab", hidden: true },
      el("h1", {}, "Settings"),
      el("p", {}, about),
      this.#fields,
      !readOnly && [tools, this.#review],
    );
  }

  /** The form follows the study until it is edited. */
  async refresh() {
    this.#algorithms ??= (await call("GET", "v1/algorithms")).algorithms;
    if (this.#edits) return 0;
    const started = performance.now();
    const study = await this.#study();
    if (!this.#edits && JSON.stringify(draftOf(study)) !== JSON.stringify(this.#base)) {
      this.#start(study, !this.#base && !this.#readOnly);
    }
    this.element.hidden = false;
    return performance.now() - started;
  }

  #study() {
    return call("GET", studyPath(this.#name, "?skip_settled=true"));
  }

  #start(study, resuming = false) {
    this.#kept = keptDraft(`the settings of ${study.uid}`);
    const earlier = resuming && this.#kept.get();
    if (earlier) this.#activity.say("The form has edits that you have not saved.", "caution");
    else this.#kept.forget();
    [this.#base, this.#draft] = earlier || [draftOf(study), draftOf(study)];
    this.#edits = earlier ? 1 : 0;
    const edited = () => {
      this.#edits += 1;
      this.#kept.set([this.#base, this.#draft]);
      this.#review.replaceChildren();
      this.#activity.say("");
    };
    this.#form = new DefinitionForm(this.#draft, this.#algorithms, edited);
    this.#tables = tablesCard(study, edited);
    this.#fields.replaceChildren(this.#form.element, this.#tables.element);
    this.#review.replaceChildren();
  }

  #attempt(doing, action) {
    return this.#activity.run(doing, action);
  }

  /** The update for the edits, as the study now stands. */
  async #update() {
    const base = readDraft(this.#base);
    const edited = this.#form.read(base.faults); // such as a condition on a choice that has been removed
    const current = draftOf(await this.#study());
    if (current.uid !== this.#base.uid) throw new Error("The study was deleted, and another has its name.");
    return this.#tables.addTo(changes(base.definition, edited, readDraft(current).definition));
  }

  async #check() {
    const edits = this.#edits;
    const update = await this.#update();
    if (!update.lines.length) return { ...update, edits };
    const effects = await call("POST", labPath(this.#name, "effects"), update.request).catch((error) =>
      this.#form.blame(error),
    );
    return { ...update, effects, edits };
  }

  #show({ lines, effects, edits }) {
    if (edits !== this.#edits) return;
    if (!lines.length) return this.#activity.say("You have changed nothing yet.", "note");
    const save = firstClick(() => this.#attempt("Saving…", () => this.#save(lines)));
    this.#review.replaceChildren(
      card(
        "changes",
        "What will change",
        comparison("setting", lines),
        consequences(effects),
        effects.warnings.map((text) => el("p", { className: "caution" }, text)),
        el("div", { className: "tools" }, button("Save changes", save, { className: "primary" })),
      ),
    );
    this.#review.scrollIntoView({ block: "nearest" });
  }

  /** If someone else has changed the same things since they were `shown`, they are shown again instead. */
  async #save(shown) {
    const { request, lines } = await this.#update();
    const isSaved = lines.every(([, now, after]) => now === after); // and only the reply was lost
    if (!isSaved && JSON.stringify(lines) !== JSON.stringify(shown)) {
      this.#show(await this.#check());
      this.#activity.say("Nothing was saved: the study has changed meanwhile. Check the list again.", "caution");
      return;
    }
    const study = await call("PATCH", studyPath(this.#name), request).catch((error) => this.#form.blame(error));
    this.#start(study);
    this.#activity.say("Saved. The next round follows the new settings.");
  }
}

function comparison(subject, lines) {
  const columns = [subject, "now", "after saving"].map((heading, index) => ({
    heading,
    cell: (line) => line[index],
  }));
  return table(columns, lines);
}

function consequences({ before, after }) {
  const lines = Object.entries(STANDINGS)
    .map(([key, words]) => [words, ...[before, after].map((counts) => whole(counts[key] ?? 0))])
    .filter(([, now, then]) => now !== then);
  return lines.length
    ? comparison("effect", lines)
    : el("p", {}, "No result is set aside or fails because of this.");
}

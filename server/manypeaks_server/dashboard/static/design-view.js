// The cards that show one design, or a few side by side, for the dashboard and for a report.

import { CurveCards } from "./curve-cards.js";
import { notesTable, outputsTable, settingsNote, settingsTable } from "./design-tables.js";
import { card, el, fill } from "./dom.js";
import { counted } from "./format.js";

const MOST_UNFOLDED = 8; // parameters; with more, those that are alike are folded away

/** A card that is hidden while it has nothing to show. */
export class Part {
  #body = el("div", { className: "part" });

  constructor(name, title) {
    this.element = card(name, title, this.#body);
    this.element.hidden = true;
  }

  show(content, ...more) {
    this.element.hidden = !content;
    fill(this.#body, content, more);
  }
}

export class DesignView {
  #unlike = el("div");
  #alike = el("div");
  #summary = el("summary");
  #folded = el("details", {}, this.#summary, this.#alike);
  #note = el("p", { className: "note" });
  #outputs = new Part("design-outputs", "Outputs");
  #notes = new Part("design-notes", "Notes");
  #curves;

  /** `onCurve` is given the first of the curves that the reader chooses. */
  constructor(onCurve) {
    this.#curves = new CurveCards(onCurve);
    this.#curves.element.ariaLabel = "Plots of the outputs";
    this.elements = {
      settings: card("design-settings", "Settings", this.#unlike, this.#folded, this.#note),
      outputs: this.#outputs.element,
      curves: this.#curves.element,
      notes: this.#notes.element,
    };
  }

  /** `comparison` is a reply of GetComparison. */
  async show(comparison) {
    this.#showSettings(comparison);
    const outputs = outputsTable(comparison);
    const hasTargets = outputs?.querySelector("td small");
    this.#outputs.show(outputs, hasTargets && note("Under a number: its distance from the target."));
    this.#notes.show(notesTable(comparison));
    await this.#curves.show(comparison.plots, comparison.curve_names, "Show");
  }

  #showSettings(comparison) {
    const { designs, differences } = comparison;
    const folds = designs.length > 1 && differences.length > MOST_UNFOLDED && differences.at(-2).alike;
    const alike = differences.filter((each) => folds && each.alike);
    fill(this.#unlike, settingsTable(comparison, differences.slice(0, differences.length - alike.length)));
    fill(this.#alike, settingsTable(comparison, alike));
    fill(this.#summary, `${counted(alike.length, "parameter")} in which they are alike`);
    this.#folded.hidden = !alike.length;
    fill(this.#note, settingsNote(comparison));
  }

  close() {
    this.#curves.close();
  }
}

export function note(...content) {
  return el("p", { className: "note" }, content);
}

// A reply of GetSlices, for the dashboard and for a report.

import { designName } from "./design-tables.js";
import { el, fill } from "./dom.js";
import { PlotCard } from "./plot-card.js";

export class SliceView {
  #words = el("div", { className: "part" });
  #grid = el("div", { className: "slice-grid" });
  #cards = [];

  /** `tools` are controls to put beside the heading. */
  constructor(title, tools) {
    this.element = el(
      "section",
      { className: "card slices", "aria-label": title },
      el("h2", {}, title),
      tools,
      this.#words,
      this.#grid,
    );
  }

  /** In place of the plots. */
  say(text) {
    this.close();
    fill(this.#words, el("p", { className: "note", role: "status" }, text));
  }

  async show({ slices, caption, warnings }, designs) {
    this.close();
    const legend = designs.map((design) => el("span", {}, designName(design)));
    fill(
      this.#words,
      warnings.map((text) => el("p", { className: "caution" }, text)),
      slices.length > 0 && [
        el("p", { className: "note" }, caption),
        designs.length > 1 && el("p", { className: "legend" }, legend),
      ],
    );
    const cards = slices.map(() => new PlotCard());
    this.#cards = [...cards];
    this.#grid.replaceChildren(...cards.map((each) => each.element));
    for (const [index, { plot }] of slices.entries()) {
      await cards[index].show(plot);
      await new Promise((resolve) => setTimeout(resolve)); // thirty plots would hold up the page for seconds
    }
  }

  close() {
    for (const card of this.#cards.splice(0)) card.close();
    this.#grid.replaceChildren();
  }
}

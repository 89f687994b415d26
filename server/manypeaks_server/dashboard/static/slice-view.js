// A reply of GetSlices, for the dashboard and for a report.

import { designName } from "./design-tables.js";
import { el, fill } from "./dom.js";
import { PlotCard } from "./plot-card.js";

const ROW_HEIGHT = 260; // pixels of one plot with its heading

export class SliceView {
  #words = el("div", { className: "part" });
  #legend = el("p", { className: "legend", hidden: true });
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
      this.#legend,
      this.#grid,
    );
  }

  /** In place of the plots. */
  say(text) {
    this.close();
    fill(this.#words, el("p", { className: "note", role: "status" }, text));
  }

  /** Their ranks may change while the plots stay. */
  name(designs) {
    fill(this.#legend, designs.length > 1 && designs.map((design) => el("span", {}, designName(design))));
  }

  async show({ slices, caption, warnings }) {
    this.close();
    this.#legend.hidden = !slices.length;
    fill(
      this.#words,
      this.#legend,
      warnings.map((text) => el("p", { className: "caution" }, text)),
      slices.length > 0 && el("p", { className: "note" }, caption),
    );
    const cards = slices.map(() => new PlotCard());
    this.#cards = [...cards];
    this.#grid.replaceChildren(...cards.map((each) => each.element));
    for (const [index, { plot }] of slices.entries()) {
      const height = JSON.parse(plot.figure).layout.meta?.height ?? 0; // many choices make it tall
      cards[index].element.style.setProperty("--rows", Math.max(1, Math.round(height / ROW_HEIGHT)));
      await cards[index].show(plot);
      await new Promise((resolve) => setTimeout(resolve)); // thirty plots would hold up the page for seconds
    }
  }

  close() {
    for (const card of this.#cards.splice(0)) card.close();
    this.#grid.replaceChildren();
    this.#legend.hidden = true;
  }
}

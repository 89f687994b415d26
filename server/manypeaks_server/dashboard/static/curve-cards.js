// The plots of a study's curves, with a choice of optimum and, if there are many, of outputs.

import { el, fill, labelled } from "./dom.js";
import { PlotCard } from "./plot-card.js";

/** Draws one optimum alone if `only` gives its number. */
class CurveCard extends PlotCard {
  #figure = null;
  #only = 0;

  present(figure) {
    this.#figure = figure;
    return this.#redraw();
  }

  async choose(only) {
    const isNew = only !== this.#only;
    this.#only = only;
    if (isNew && this.#figure) await this.#redraw();
  }

  #redraw() {
    const only = this.#only;
    const { data, layout } = this.#figure;
    const shown = (trace) => (only && trace.meta ? { ...trace, visible: trace.meta === only } : { ...trace });
    return this.draw({ data: data.map(shown), layout }, `optimum ${only}`);
  }
}

export class CurveCards {
  #optimum = el("select");
  #outputs = el("select");
  #tools = [labelled("Optimum", this.#optimum), labelled("Outputs", this.#outputs)];
  #grid = el("div", { className: "curve-grid" });
  #cards = new Map();
  #pageSize = 1;

  /** `onCurve` is given the first of the outputs that are chosen. */
  constructor(onCurve) {
    this.element = el(
      "section",
      { className: "curves", "aria-label": "Curves", hidden: true },
      el("div", { className: "tools" }, el("h2", {}, "Curves"), this.#tools),
      this.#grid,
    );
    this.#optimum.onchange = () => this.#cards.forEach((card) => card.choose(Number(this.#optimum.value)));
    this.#outputs.onchange = () => onCurve(this.#outputs.value);
  }

  /** `names` are those of all the curves that can be asked for. `entry` is the word for what a line stands for. */
  async show(plots, names, entry) {
    this.#tools[0].firstChild.textContent = entry;
    this.element.hidden = !plots.length;
    const cards = new Map(plots.map(({ output }) => [output, this.#cards.get(output) ?? new CurveCard()]));
    for (const [output, card] of this.#cards) if (!cards.has(output)) card.close();
    const elements = [...cards.values()].map((card) => card.element);
    const { children } = this.#grid;
    if (elements.length !== children.length || elements.some((each, index) => each !== children[index])) {
      this.#grid.replaceChildren(...elements);
    }
    this.#cards = cards;
    if (!plots.length) return;
    this.#offerOptima(plots);
    this.#offerOutputs(plots, names);
    for (const plot of plots) {
      await cards.get(plot.output).choose(Number(this.#optimum.value));
      await cards.get(plot.output).show(plot);
    }
  }

  #offerOptima(plots) {
    const traces = plots.flatMap((plot) => JSON.parse(plot.figure).data);
    const count = Math.max(0, ...traces.map((each) => each.meta ?? 0));
    const chosen = Number(this.#optimum.value);
    const name = (number) => traces.find((each) => each.meta === number)?.name ?? String(number);
    const option = (_, number) => el("option", { value: number }, number ? name(number) : "together");
    fill(this.#optimum, Array.from({ length: count + 1 }, option));
    this.#optimum.value = chosen <= count ? chosen : 0;
    this.#tools[0].hidden = count < 2;
  }

  #offerOutputs(plots, names) {
    const size = (this.#pageSize = Math.max(this.#pageSize, plots.length));
    const pages = names.flatMap((_, index) => (index % size ? [] : [names.slice(index, index + size)]));
    fill(
      this.#outputs,
      pages.map((page) => el("option", { value: page[0] }, page.join(", "))),
    );
    this.#outputs.value = plots[0].output;
    this.#tools[1].hidden = pages.length < 2;
  }

  close() {
    this.#cards.forEach((card) => card.close());
  }
}

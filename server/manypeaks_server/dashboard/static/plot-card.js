// One of the server's figures, with its heading and caption.

import { el } from "./dom.js";

// Only buttons that work offline: some of Plotly's own send the figure to its cloud.
const CONFIG = { displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };

export class PlotCard {
  #title = el("h2");
  #caption = el("p", { className: "note" });
  #canvas = el("div", { className: "plot", role: "group" });
  #resizing = new ResizeObserver(
    () => this.#canvas.data && this.#canvas.offsetParent && Plotly.Plots.resize(this.#canvas),
  );
  #drawn = null;
  #closed = false;

  /** `above` and `below` are controls to put round the picture. */
  constructor(above, below) {
    this.element = el(
      "section",
      { className: "card" },
      this.#title,
      above,
      this.#canvas,
      below,
      this.#caption,
    );
    this.#resizing.observe(this.#canvas);
  }

  async show(plot) {
    this.element.dataset.plot = plot.name;
    this.#title.textContent = this.#canvas.ariaLabel = plot.title;
    this.#caption.textContent = plot.caption;
    if (plot.figure === this.#drawn) return;
    this.#drawn = plot.figure;
    const figure = JSON.parse(plot.figure);
    this.element.hidden = !figure.data.length;
    if (figure.data.length) await this.present(figure);
  }

  present(figure) {
    return this.draw(figure, "kept");
  }

  /** The user's zoom lasts for as long as `view` stays the same. */
  async draw({ data, layout }, view) {
    if (this.#closed) return;
    await Plotly.react(this.#canvas, data, { ...structuredClone(layout), uirevision: view }, CONFIG);
  }

  close() {
    this.#closed = true;
    this.#resizing.disconnect();
    Plotly.purge(this.#canvas);
  }
}

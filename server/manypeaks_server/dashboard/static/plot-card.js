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
  #last = null; // the arguments of the last `draw`
  #picked = [];
  #listening = false;
  /** Is given the trial of a trade-off that the reader clicks on. */
  onPick = null;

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
    this.element.style.setProperty("--height", `${figure.layout.meta?.height ?? 0}px`);
    if (figure.data.length) await this.present(figure);
  }

  present(figure) {
    return this.draw(figure, "kept");
  }

  /** The user's zoom lasts for as long as `view` stays the same. */
  async draw({ data, layout }, view) {
    if (this.#closed) return;
    this.#last = [{ data, layout }, view];
    const traces = [...data, ...data.flatMap((trace) => highlight(trace, this.#picked))];
    await Plotly.react(this.#canvas, traces, { ...structuredClone(layout), uirevision: view }, CONFIG);
    if (this.#listening || this.#closed) return;
    this.#listening = true;
    this.#canvas.on("plotly_click", ({ points: [point] }) => {
      if (point.data.meta?.family) this.onPick?.(point.customdata[1]);
    });
  }

  /** Makes the trade-offs of these trials stand out. */
  async mark(trials) {
    if (String(trials) === String(this.#picked)) return;
    this.#picked = trials;
    if (this.#last) await this.draw(...this.#last);
  }

  close() {
    this.#closed = true;
    this.#resizing.disconnect();
    Plotly.purge(this.#canvas);
  }
}

/** A trace to lay over that of a family, with only its points of these trials; or none. */
function highlight(trace, trials) {
  if (!trace.meta?.family) return [];
  const kept = (numbers) => numbers.filter((_, index) => trials.includes(trace.customdata[index][1]));
  if (!kept(trace.x).length) return [];
  const { mode, xaxis, yaxis, legendgroup, marker } = trace;
  const symbol = marker.symbol.replace("-open", "");
  return {
    type: "scatter",
    name: "picked",
    mode: mode === "lines" ? "lines+markers" : mode,
    x: kept(trace.x),
    y: kept(trace.y),
    ...(xaxis && { xaxis, yaxis }),
    legendgroup,
    showlegend: false,
    hoverinfo: "skip",
    cliponaxis: false,
    line: { color: marker.color, width: 3 },
    marker: { color: marker.color, symbol, size: 13, opacity: 1, line: { color: "#1c2733", width: 2 } },
  };
}

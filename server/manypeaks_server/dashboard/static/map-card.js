// The map of the trials, with its choice of axes and the slider that replays the run.

import { button, el, fill, labelled } from "./dom.js";
import { whole } from "./format.js";
import { valueName } from "./outputs.js";
import { varying } from "./parameters.js";
import { PlotCard } from "./plot-card.js";

const PLAY_MS = 8000;

export class MapCard extends PlotCard {
  #controls;
  #figure = null;
  #axes = null;
  #choosing = false; // the user's choice is ahead of the figure
  #until = Infinity; // the last evaluation to draw; Infinity follows the study
  #playing = null;
  #frame = null;

  constructor(onAxes) {
    const controls = {
      x: el("select"),
      y: el("select"),
      slider: el("input", { type: "range", min: 0, "aria-label": "Replay up to this evaluation" }),
      play: button("Replay", () => this.#togglePlay()),
      place: el("span", { className: "place" }),
    };
    const { x, y, slider, play, place } = controls;
    controls.choice = el("div", { className: "tools" }, labelled("Across", x), labelled("Up", y));
    controls.replay = el("div", { className: "replay" }, play, slider, place);
    super(controls.choice, controls.replay);
    this.#controls = controls;
    slider.oninput = () => {
      this.#stop();
      this.#goTo(slider.valueAsNumber);
    };
    const choose = (chosen) => {
      this.#choosing = chosen;
      onAxes(chosen);
    };
    // Choosing the parameter that is up the map swaps the two.
    x.onchange = () => choose({ x: x.value, y: y.value === x.value ? this.#axes.x : y.value || x.value });
    y.onchange = () => choose({ x: x.value, y: y.value || x.value });
  }

  /** In a report, `overview.axes` names the only parameters that it has maps for. */
  show(plot, overview) {
    const { x, y, slider, choice, replay } = this.#controls;
    const offered = new Set([overview.x, overview.y, ...varying(overview.study).map((each) => each.name)]);
    const names = (overview.axes ?? overview.parameter_names).filter((name) => offered.has(name));
    this.#axes = { x: overview.x, y: overview.y };
    if (!this.#choosing || (this.#choosing.x === overview.x && this.#choosing.y === overview.y)) {
      this.#choosing = false;
      const option = (name) => el("option", { value: name }, name);
      fill(x, names.map(option));
      fill(
        y,
        names.filter((name) => name !== overview.x).map(option),
        el("option", { value: "" }, valueName(overview.study).replace(/^value$/, "(value)")),
      );
      x.value = overview.x;
      y.value = overview.y === overview.x ? "" : overview.y;
    }
    choice.hidden = names.length < 2;
    slider.max = overview.study.completed + overview.study.failed;
    replay.hidden = slider.max === "0";
    this.#showPlace();
    return super.show(plot);
  }

  present(figure) {
    this.#figure = figure;
    return this.#redraw();
  }

  close() {
    this.#stop();
    cancelAnimationFrame(this.#frame);
    super.close();
  }

  #goTo(evaluation) {
    this.#until = evaluation >= Number(this.#controls.slider.max) ? Infinity : evaluation;
    this.#showPlace();
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#redraw());
  }

  #showPlace() {
    const { slider, place } = this.#controls;
    slider.value = Math.min(this.#until, slider.max);
    place.textContent = `${whole(slider.valueAsNumber)} of ${whole(Number(slider.max))}`;
  }

  #redraw() {
    const { data, layout } = this.#figure;
    return this.draw(
      { data: data.map((trace) => upTo(trace, this.#until)), layout },
      JSON.stringify(this.#axes),
    );
  }

  #togglePlay() {
    const { slider, play } = this.#controls;
    if (this.#playing) {
      this.#stop();
      return;
    }
    const from = this.#until === Infinity ? 0 : this.#until;
    const started = performance.now();
    play.textContent = "Stop";
    this.#goTo(from);
    this.#playing = setInterval(() => {
      this.#goTo(from + Math.floor((slider.max * (performance.now() - started)) / PLAY_MS));
      if (this.#until === Infinity) this.#stop();
    }, 100);
  }

  #stop() {
    clearInterval(this.#playing);
    this.#playing = null;
    this.#controls.play.textContent = "Replay";
  }
}

/** Later points lose their place but stay in the trace, so the legend and the scales hold still. */
function upTo(trace, evaluation) {
  return { ...trace, x: trace.x.map((x, index) => (trace.customdata[index][0] <= evaluation ? x : null)) };
}

// The cards of a study with several objectives, and the pick that links them.

import { el, labelled } from "./dom.js";
import { percent, whole } from "./format.js";
import { PlotCard } from "./plot-card.js";
import { TableCard } from "./table-card.js";
import { designsTable, familiesTable } from "./tables.js";
import { levels, TradeOffs } from "./trade-offs.js";

const DEFAULT_WITHIN = 0.02;

export class FrontView {
  front = new PlotCard();
  hypervolume = new PlotCard();
  #slider = el("input", { type: "range", min: 0 });
  families = new TableCard("families", "Families");
  #linked;
  #picks;
  #overview = null;
  #colours = new Map();
  #picked = null; // the reader's choice, which may since have left the list

  /** `linked` are the other plots that have trade-offs. `picks` is as for the tables. */
  constructor(linked, picks) {
    this.#picks = picks;
    const tools = el("div", { className: "tools" }, labelled("Pick along the front", this.#slider), picks?.compareLink());
    this.designs = new TableCard("designs", "Designs that reach this trade-off", tools);
    this.#linked = [this.front, ...linked];
    for (const plot of this.#linked) {
      plot.onPick = (trial) => this.#pick(this.#overview.optima.find((each) => each.trial === trial));
    }
    this.#slider.oninput = () => this.#pick(this.#overview.optima[this.#slider.valueAsNumber]);
  }

  /** `none` is what to say if there are no trade-offs. */
  show(overview, none) {
    const { study, optima, optimum_count: count, plots } = overview;
    const traces = JSON.parse(plots.find((plot) => plot.name === "front").figure).data;
    this.#colours = new Map(traces.map(({ meta, marker }) => [meta?.family, marker.color]));
    this.#overview = overview;
    const note = [
      `Those within ${percent(study.within ?? DEFAULT_WITHIN, 1)} of the front. `,
      "Shortfall is how far a family typically lies behind it, as a share of the objectives’ spans. ",
      "A trade-off has converged if no design near it is better in every objective. ",
      optima.length < count && `The spans are those of an even choice of ${whole(optima.length)}.`,
    ];
    this.families.show(familiesTable(overview, this.#colours), optima.length ? note : none);
    this.designs.element.hidden = !optima.length;
    return optima.length ? this.#pick(this.#picked) : null;
  }

  #pick(chosen) {
    const { study, optima, families } = this.#overview;
    this.#picked = study.objectives.every((name) => Object.hasOwn(chosen?.objectives ?? {}, name)) ? chosen : null;
    const tradeOffs = new TradeOffs(this.#overview);
    const kin = optima.filter((each) => each.family === this.#picked?.family);
    const picked = this.#picked
      ? tradeOffs.nearest(levels(this.#picked), kin.length ? kin : optima)
      : tradeOffs.nearest();
    const designs = tradeOffs.reaching(picked);
    this.#slider.max = optima.length - 1;
    this.#slider.value = optima.indexOf(picked);
    this.designs.show(designsTable(study, designs, picked, this.#colours, this.#picks), [
      "Click a trade-off in a plot to pick it. ",
      families.length > 1 &&
        `${designs.length} of the ${families.length} families ${designs.length > 1 ? "come" : "comes"} close to ` +
          "this one. Distance is the largest difference from it in any objective, as a share of that objective’s span.",
      levels(picked) === picked.estimates && " The objectives are a model’s estimates.",
    ]);
    return Promise.all(this.#linked.map((plot) => plot.mark(designs.map((each) => each.trial))));
  }
}

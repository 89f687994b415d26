// Which designs reach the same trade-off. Distances are in shares of each objective's span over the list.

const SAME = 0.02; // a difference that nobody would choose by
const WIDEST_GAP = 0.25; // between neighbours of one family; beyond it, nothing is known to lie between them

/** An optimum's objectives by name. With noise they are a model's estimates, as in the plots. */
export function levels({ objectives, estimates }) {
  return Object.keys(estimates).length ? estimates : objectives;
}

export class TradeOffs {
  #optima;
  #ends;

  constructor({ study, optima }) {
    this.#optima = optima;
    this.#ends = study.objectives.map((name) => {
      const numbers = optima.map((each) => levels(each)[name]);
      const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
      const isMaximized = Object.hasOwn(study.outputs, name) && study.outputs[name].goal === "maximize";
      return { name, best: isMaximized ? high : low, span: high - low || Infinity };
    });
  }

  /** The entry nearest to these objectives, or else to the best of each. */
  nearest(target = Object.fromEntries(this.#ends.map(({ name, best }) => [name, best])), among = this.#optima) {
    const distances = among.map((each) => this.#distance(levels(each), target));
    return among[distances.indexOf(Math.min(...distances))];
  }

  /**
   * `picked`, and of each other family the nearest entry if that comes close, each with its `distance`. Close allows
   * for the gaps between that family's entries, and for how far the two lie behind the front.
   */
  reaching(picked) {
    const target = levels(picked);
    const families = [...new Set(this.#optima.map((each) => each.family))].sort((a, b) => a - b);
    return families.flatMap((family) => {
      const members = this.#optima.filter((each) => each.family === family);
      const entry = family === picked.family ? picked : this.nearest(target, members);
      const distance = this.#distance(levels(entry), target);
      const reach = SAME + this.#gap(entry, members) + Math.abs(entry.shortfall - picked.shortfall);
      return distance <= reach ? [{ ...entry, distance }] : [];
    });
  }

  /** To its second nearest neighbour, since the nearest may lie on one side only. */
  #gap(entry, members) {
    const distances = members.map((each) => this.#distance(levels(each), levels(entry))).sort((a, b) => a - b);
    return Math.min(distances[2] ?? distances[1] ?? 0, WIDEST_GAP);
  }

  #distance(one, other) {
    return Math.max(...this.#ends.map(({ name, span }) => Math.abs(one[name] - other[name]) / span));
  }
}

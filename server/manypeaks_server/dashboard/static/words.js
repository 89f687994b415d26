// What a study has found, and how far to trust it, in plain sentences.

import { counted, percent, short, whole } from "./format.js";
import { traded } from "./outputs.js";

const MOST_NAMED = 3;
const MOST_OF_IT = 0.8; // the parameters that are named make up this share, if so few can
const LITTLE = 0.01;

export function foundWords({ study, optima, optimum_count: count, families }) {
  if (!optima.length) return study.completed ? "No result is feasible yet." : "There are no results yet.";
  if (traded(study).length) {
    const kin = counted(families.length, "family", "families");
    return `The search has found ${counted(count, "trade-off")} between the objectives, in ${kin} of similar designs.`;
  }
  const [{ value, estimate }] = optima;
  const level = estimate === null ? `the value ${short(value)}` : `an estimated value of ${short(estimate, 4)}`;
  return count === 1
    ? `The search has found one optimum, with ${level}.`
    : `The search has found ${whole(count)} optima, each the best design in its own region. The best has ${level}.`;
}

export function settledWords({ study, optima, optimum_count: count }) {
  const [what, some] = traded(study).length ? ["trade-off", "a family of designs"] : ["optimum", "an optimum"];
  if (!study.completed) return "";
  if (study.settled) return `The study has settled: more evaluations are unlikely to add or improve ${some}.`;
  if (study.reason === "SPACE_EXHAUSTED") return "Every possible setting has been tried.";
  const rough = optima.filter((each) => !each.converged).length;
  const which = count === 1 ? `The ${what}` : `${whole(rough)} of the ${whole(optima.length)} shown here`;
  return [
    `The study has not settled: more evaluations may add or improve ${some}.`,
    rough > 0 && `${which} ${rough === 1 ? "has" : "have"} not converged, so something better may lie nearby.`,
    study.reason === "BUDGET_SPENT" && "Its budget is spent. A larger budget continues it.",
  ]
    .filter(Boolean)
    .join(" ");
}

/** From a reply of GetImportance. `of` names the value or the output that it is about. */
export function importanceWords({ shares, warnings, parameter_names: names }, of) {
  if (names.length < 2) return "";
  const ranked = [...names].sort((a, b) => shares[b] - shares[a]);
  const share = (some) => some.reduce((sum, name) => sum + shares[name], 0);
  const main = ranked.filter((_, rank) => rank < MOST_NAMED && share(ranked.slice(0, rank)) < MOST_OF_IT);
  const idle = ranked.filter((name) => shares[name] < LITTLE);
  const listed = inWords(main.map((name) => `${name} (${percent(shares[name])})`));
  const subject = of === "the value" ? "The value" : `“${of}”`;
  const isSpread = main.length === names.length && shares[ranked[0]] < 2 * shares[ranked.at(-1)];
  return [
    isSpread ? `${subject} depends on every parameter: ${listed}.` : `${subject} depends most on ${listed}.`,
    idle.length > MOST_NAMED
      ? `${idle.length} parameters have a share of less than ${percent(LITTLE)} each.`
      : idle.length > 0 && `It hardly depends on ${inWords(idle, "or")}.`,
    warnings.length > 0 && "This is only a rough guide, since the model does not yet fit the results well.",
  ]
    .filter(Boolean)
    .join(" ");
}

function inWords(texts, joiner = "and") {
  return texts.length > 1 ? `${texts.slice(0, -1).join(", ")} ${joiner} ${texts.at(-1)}` : texts[0];
}

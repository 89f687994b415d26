// Where some designs lie between a parameter's bounds, with their ranges and standard errors.

import { el } from "./dom.js";
import { short } from "./format.js";
import { fixedValue, valueIn } from "./parameters.js";

/** A lane for each design. Choices have no order, and so no bar. */
export function rangeBar(parameter, designs) {
  if (parameter.choices.length || fixedValue(parameter) !== null) return null;
  const { levels, low, high, log, periodic } = parameter;
  const [first, last] = levels.length ? [levels[0], levels.at(-1)] : [low, high];
  const label = (text) => el("span", {}, text);
  return el(
    "div",
    { className: "range-bar" },
    designs.map((design) => lane(parameter, design)),
    el(
      "small",
      {},
      label(short(first)),
      label((log && "log scale") || (periodic && "wraps round") || ""),
      label(short(last)),
    ),
  );
}

function lane(parameter, { trial, optimum, colour }) {
  const setting = valueIn(trial.params, parameter);
  const range = valueIn(optimum?.ranges, parameter);
  const error = valueIn(optimum?.uncertainty, parameter);
  return el(
    "div",
    { className: "lane", style: `color: ${colour}`, "aria-hidden": "true" },
    range && marks(parameter, "reach", range.low, range.high),
    error !== undefined && marks(parameter, "whisker", setting - error, setting + error),
    setting !== undefined && marks(parameter, "dot", setting, setting),
  );
}

/** One mark, or two if it passes a bound of a periodic parameter and goes on at the other. */
function marks(parameter, kind, low, high) {
  const [from, to] = [share(parameter, low), share(parameter, high)];
  const turn = parameter.periodic ? Math.floor(from) : 0;
  const parts = [[from - turn, to - turn], ...(parameter.periodic && to - turn > 1 ? [[0, to - turn - 1]] : [])];
  return parts.map((part) => {
    const [left, right] = part.map((each) => 100 * Math.min(Math.max(each, 0), 1));
    return el("span", { className: kind, style: `left: ${left}%; width: ${right - left}%` });
  });
}

/** From 0 at the low bound to 1 at the high one. A measured number may lie beside its level. */
function share({ levels, low, high, log }, setting) {
  if (levels.length) {
    const gaps = levels.map((level) => (level === setting ? 0 : Math.abs(level - setting) || Infinity));
    return gaps.indexOf(Math.min(...gaps)) / (levels.length - 1 || 1);
  }
  const scaled = log ? (number) => Math.log(Math.max(number, low)) : Number;
  return (scaled(setting) - scaled(low)) / (scaled(high) - scaled(low));
}

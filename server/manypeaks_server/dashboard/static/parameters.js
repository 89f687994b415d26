// What a study's declared parameters mean for its page.

import { counted, short } from "./format.js";

/** Its choices or its levels. A range has neither. */
export function listed({ choices, levels = [] }) {
  return choices.length ? choices : levels;
}

/** The one value that it has, or null if it varies. */
export function fixedValue({ fixed, low, high }) {
  return fixed ?? (low === high ? low : null);
}

export function varying(study) {
  return study.parameters.filter((parameter) => fixedValue(parameter) === null);
}

/** Its value in `params`, or undefined where it is absent. A parameter may be named "constructor". */
export function valueIn(params, { name }) {
  return params && Object.hasOwn(params, name) ? params[name] : undefined;
}

/** A parameter's setting. A narrow range far from zero needs more digits to tell its settings apart. */
export function setting(parameter, value) {
  if (listed(parameter).length || fixedValue(parameter) !== null) return String(value);
  const { low, high } = parameter;
  const more = Math.floor(Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low)));
  return short(value, 6 + Math.min(Math.max(more || 0, 0), 11));
}

/** Such as "t = 25 °C". */
export function stated(parameter, value) {
  return [parameter.name, "=", setting(parameter, value), parameter.unit].filter(Boolean).join(" ");
}

/** What a parameter may be. */
export function bounds(parameter) {
  const { low, high, step } = parameter;
  if (fixedValue(parameter) !== null) return `fixed at ${fixedValue(parameter)}`;
  return listed(parameter).length
    ? listed(parameter).join(", ")
    : `${short(low, 15)} to ${short(high, 15)}${step ? ` in steps of ${step}` : ""}`;
}

/** For each parent, its name and the values under which this parameter exists. */
export function conditions({ when = {} }) {
  return Object.entries(when);
}

export function hasEquality({ rules = [] }) {
  return rules.some((rule) => rule.includes("=="));
}

/** What limits the space beside the bounds: pairs of a heading and some texts. */
export function spaceFacts({ parameters, rules = [], candidate_count: candidates }) {
  const condition = ([parent, values]) => `${parent} is ${values.join(" or ")}`;
  const fixed = parameters.filter((each) => fixedValue(each) !== null);
  const conditional = parameters.filter((each) => conditions(each).length);
  return [
    ["rules", rules],
    ["fixed", fixed.map((each) => stated(each, fixedValue(each)))],
    ["conditions", conditional.map((each) => `${each.name} if ${conditions(each).map(condition).join(" and ")}`)],
    ["candidates", candidates ? [counted(candidates, "row")] : []],
  ].filter(([, texts]) => texts.length);
}

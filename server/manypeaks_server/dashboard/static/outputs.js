// What a study's declared outputs mean for its page.

import { short } from "./format.js";

/** Each with its `name`, and without the keys that are not set. */
function declared(study) {
  return Object.entries(study.outputs).map(([name, output]) => ({
    ...Object.fromEntries(Object.entries(output).filter(([, setting]) => setting !== null)),
    name,
  }));
}

export function isFit(study) {
  return Object.values(study.outputs).some((output) => output.target !== null);
}

/** The names of the objectives if there are several, and otherwise none. */
export function traded({ objectives = [] }) {
  return objectives.length > 1 ? objectives : [];
}

export function valueName(study) {
  return traded(study).length ? `value (${study.objectives[0]})` : "value";
}

/** Each of several objectives, as its output is declared. The misfit is no output. */
export function objectivesOf(study) {
  const outputs = declared(study);
  return traded(study).map((name) => outputs.find((each) => each.name === name) ?? { name, goal: "minimize" });
}

/** What the study seeks, in words. */
export function aim(study) {
  const verb = (isMaximized) => (isMaximized ? "maximises" : "minimises");
  const several = objectivesOf(study).map(({ name, goal }) => `${verb(goal === "maximize")} ${name}`);
  if (several.length) return `${several.slice(0, -1).join(", ")} and ${several.at(-1)}`;
  const objective = isFit(study) ? "the misfit" : declared(study).find((output) => output.goal)?.name;
  return [verb(study.maximize), objective].filter(Boolean).join(" ");
}

export function withUnit({ name, unit }) {
  return unit ? `${name} (${unit})` : name;
}

/** Its target, goal and limits in a few words. */
export function wanted({ target, sigma, goal, at_least: least, at_most: most }) {
  const number = (numbers) => short([numbers].flat()[0]);
  return [
    target !== undefined && `target ${number(target)}${sigma === undefined ? "" : ` ± ${number(sigma)}`}`,
    goal && (goal === "maximize" ? "highest" : "lowest"),
    least !== undefined && `at least ${short(least)}`,
    most !== undefined && `at most ${short(most)}`,
  ]
    .filter(Boolean)
    .join(", ");
}

/** The declared outputs that are a number in any of these trials or optima. */
export function numbersIn(study, results) {
  return declared(study).filter(({ name }) => results.some((each) => Object.hasOwn(each.outputs, name)));
}

/** A completed trial's last constraints stand for the limits, which its outputs show better. */
export function toldConstraints(study, { state, constraints }) {
  const limits = declared(study).flatMap((output) => ["at_least", "at_most"].filter((key) => key in output));
  return state === "COMPLETED" ? constraints.slice(0, constraints.length - limits.length) : constraints;
}

/** Every output of a result, axes included. `points` is a curve's length, if that is fixed. */
export function toTell(study, curveNames) {
  const outputs = new Map();
  for (const output of declared(study)) {
    const { name, axis, target, sigma, at } = output;
    if (axis) outputs.set(axis, { ...outputs.get(axis), name: axis, isCurve: true });
    const isInterpolated = axis && at !== undefined && target !== undefined;
    const points = isInterpolated ? undefined : [target, sigma, at].find(Array.isArray)?.length;
    const isCurve = Boolean(axis) || curveNames.includes(name) || outputs.has(name);
    outputs.set(name, { ...output, isCurve, points });
  }
  return [...outputs.values()];
}

// The difference between two definitions of a study: as an update, and in words.

import { counted } from "./format.js";

const SETTINGS = {
  budget: "budget",
  noisy: "noisy",
  maximize: "a higher value is better",
  within: "ignore optima worse than the best by",
  tolerance: "smallest gain worth an experiment",
  stop_when_settled: "stop early",
  algorithm: "algorithm",
};
const REMOVABLE = ["fixed", "when", "unit"];
const FREEING = ["low", "high", "choices", "levels"]; // an update that has one of these ends a hold

function differ(one, other) {
  return JSON.stringify(one ?? null) !== JSON.stringify(other ?? null);
}

function named(list, name) {
  return list.find((each) => each.name === name);
}

/**
 * The update that makes the edits from `base` to `edited`, and its `lines`: each a subject, and its words in the
 * `current` definition and afterwards. Someone else may have changed that, and what was not edited stays theirs.
 */
export function changes(base, edited, current) {
  const request = { clear: [], parameters: [], outputs: [] };
  const lines = [];
  for (const [key, subject] of Object.entries(SETTINGS)) {
    if (!differ(base[key], edited[key]) || (key === "maximize" && edited[key] === null)) continue;
    if (edited[key] === null) request.clear.push(key);
    else request[key] = edited[key];
    lines.push([subject, ...[current[key], edited[key]].map(settingWords)]);
  }
  for (const parameter of edited.parameters) {
    const [old, now] = [base, current].map((each) => named(each.parameters, parameter.name));
    const keys = Object.keys({ ...old, ...parameter }).filter((key) => differ(old[key], parameter[key]));
    if (!keys.length) continue;
    const after = { ...now, ...Object.fromEntries(keys.map((key) => [key, parameter[key] ?? null])) };
    addParameter(request, after, keys);
    lines.push([parameter.name, parameterWords(now), parameterWords(after)]);
  }
  if (differ(base.rules, edited.rules)) {
    if (edited.rules.length) request.rules = edited.rules;
    else request.clear.push("rules");
    lines.push(["rules", ...[current, edited].map((each) => each.rules.join("\n") || "none")]);
  }
  for (const name of new Set([...base.outputs, ...edited.outputs].map((each) => each.name))) {
    const [old, output, now] = [base, edited, current].map((each) => named(each.outputs, name));
    if (!differ(old, output) || !(output || now)) continue;
    if (output) request.outputs.push({ ...output, unit: output.unit ?? "" });
    else request.clear.push(`outputs.${name}`);
    lines.push([name, ...[now, output].map((each) => (each ? outputWords(each) : "not an output"))]);
  }
  return { request, lines };
}

function addParameter(request, parameter, keys) {
  const { name } = parameter;
  const frees = keys.some((key) => FREEING.includes(key));
  const sent = [...keys, ...(frees ? ["fixed"] : [])].filter((key) => parameter[key] !== null);
  const removed = keys.filter((key) => parameter[key] === null && REMOVABLE.includes(key));
  request.clear.push(...removed.map((key) => `parameters.${name}.${key}`));
  if (sent.length)
    request.parameters.push({ name, ...Object.fromEntries(sent.map((key) => [key, parameter[key]])) });
}

function settingWords(value) {
  return value === null ? "not set" : typeof value === "boolean" ? (value ? "yes" : "no") : String(value);
}

export function parameterWords({ low, high, step, integer, log, periodic, choices, levels, fixed, unit, when }) {
  const condition = ([parent, values]) => `only when ${parent} is ${values.join(" or ")}`;
  return [
    low != null && `${low} to ${high}${step ? ` in steps of ${step}` : ""}`,
    integer && "whole numbers",
    log && "on a log scale",
    periodic && "wraps round",
    choices?.length && `one of ${choices.join(", ")}`,
    levels?.length && `the levels ${levels.join(", ")}`,
    fixed != null && `held at ${fixed}`,
    unit && `in ${unit}`,
    ...Object.entries(when ?? {}).map(condition),
  ]
    .filter(Boolean)
    .join("; ");
}

export function outputWords({ goal, target, sigma, at_least: least, at_most: most, unit }) {
  const numbers = (each) => (Array.isArray(each) ? counted(each.length, "point") : each);
  const wanted = [
    goal && `as ${goal === "maximize" ? "high" : "low"} as possible`,
    target != null && `close to ${numbers(target)}${sigma == null ? "" : ` ± ${numbers(sigma)}`}`,
    least != null && `at least ${least}`,
    most != null && `at most ${most}`,
  ].filter(Boolean);
  return (wanted.join("; ") || "only recorded") + (unit ? `; in ${unit}` : "");
}

// A study's definition as it is being typed: plain texts, which can be kept while they are still wrong.

import { conditions, listed } from "./parameters.js";

const NAME = "(?:`[^`]+`|[\\p{L}_][\\p{L}\\p{N}_]*)";
const MIXTURE = new RegExp(`^\\s*(${NAME}(?:\\s*\\+\\s*${NAME})+)\\s*==\\s*([\\d.]+)\\s*$`, "u");

const BLANK = {
  parameters: {
    name: "",
    kind: "number",
    low: "",
    high: "",
    step: "",
    unit: "",
    values: "",
    fixed: "",
    log: false,
    periodic: false,
    when: [],
  },
  mixtures: { parts: [], total: "100" },
  rules: { text: "" },
  outputs: { name: "", unit: "", goal: "maximize", target: "", sigma: "", at_least: "", at_most: "" },
};

/** Adds to one of the draft's lists. An item has an id, so that others can refer to it while it is renamed. */
export function addItem(draft, list, content = {}) {
  const item = { id: `${list}-${draft.count++}`, ...structuredClone(BLANK[list]), ...content };
  draft[list].push(item);
  return item;
}

function emptyDraft() {
  const texts = { name: "", budget: "", within: "", tolerance: "", seed: "", algorithm: "" };
  const lists = { parameters: [], mixtures: [], rules: [], outputs: [] };
  return {
    id: "study",
    count: 0,
    ...texts,
    noisy: true,
    stop_when_settled: false,
    direction: "maximize",
    ...lists,
  };
}

export function newDraft() {
  const draft = emptyDraft();
  addItem(draft, "parameters");
  addItem(draft, "outputs");
  return draft;
}

/** Of a stored study. Each parameter and output keeps what is `stored` of it, and a mixture its `original` words. */
export function draftOf(study) {
  const draft = {
    ...emptyDraft(),
    ...texts(study, ["uid", "name", "budget", "within", "tolerance", "algorithm"]),
    isStored: true,
    noisy: study.noisy,
    stop_when_settled: study.stop_when_settled,
    direction: study.maximize ? "maximize" : "minimize",
  };
  for (const stored of study.parameters) {
    const keys = texts(stored, ["name", "low", "high", "step", "unit"]);
    const flags = { log: Boolean(stored.log), periodic: Boolean(stored.periodic) };
    addItem(draft, "parameters", {
      ...keys,
      ...flags,
      kind: kindOf(stored),
      values: listed(stored).map(textOf).join("\n"),
      fixed: stored.fixed === null ? "" : textOf(stored.fixed),
      stored,
    });
  }
  const idOf = (name) => draft.parameters.find((each) => each.name === name)?.id;
  for (const parameter of draft.parameters) {
    for (const [parent, values] of conditions(parameter.stored)) {
      addCondition(draft, parameter, {
        parent: idOf(parent),
        ticked: values.map(textOf),
        typed: values.map(textOf).join(", "),
      });
    }
  }
  for (const text of study.rules) {
    const [, sum, total] = MIXTURE.exec(text) ?? [];
    const parts = sum?.match(new RegExp(NAME, "gu")).map((name) => idOf(name.replaceAll("`", "")));
    const isMixture = parts?.every(Boolean) && new Set(parts).size === parts.length;
    if (isMixture) addItem(draft, "mixtures", { parts, total, original: { parts: [...parts], total, text } });
    else addItem(draft, "rules", { text });
  }
  for (const [name, stored] of Object.entries(study.outputs)) {
    const keys = texts(stored, ["unit", "target", "sigma", "at_least", "at_most"]);
    addItem(draft, "outputs", { ...keys, name, goal: stored.goal ?? (keys.target ? "target" : ""), stored });
  }
  return draft;
}

export function addCondition(draft, parameter, content = {}) {
  parameter.when.push({ id: `when-${draft.count++}`, parent: "", ticked: [], typed: "", ...content });
}

function texts(object, keys) {
  return Object.fromEntries(keys.map((key) => [key, spaced(object[key])]));
}

export function spaced(numbers) {
  return [numbers ?? ""].flat().join(" ");
}

/** A stored value as the form shows it. One that a line of the form would lose or trim is in quotes. */
export function textOf(value) {
  const text = String(value);
  return text && text === text.trim() && !/[\r\n]/.test(text) ? text : JSON.stringify(text);
}

export function storedValues({ stored }) {
  return stored ? [...listed(stored), stored.fixed].filter((value) => value !== null) : [];
}

/** Mixtures and other rules, in the order in which they were added. */
export function allRules({ mixtures, rules }) {
  const number = ({ id }) => Number(id.split("-")[1]);
  return [...mixtures, ...rules].sort((one, other) => number(one) - number(other));
}

function kindOf({ choices, levels, low, integer }) {
  if (choices.length || levels.length) return choices.length ? "choices" : "levels";
  return low === null ? "fixed" : integer ? "integer" : "number";
}

export function isRange({ kind }) {
  return kind === "number" || kind === "integer";
}

export function isList({ kind }) {
  return kind === "choices" || kind === "levels";
}

/**
 * A parameter's values, one to a line. A lone line is split at ", " or "; ", but never inside a stored value or a
 * name such as 1,4-dioxane.
 */
export function entries(parameter, text = parameter.values) {
  const lines = text.trim().split("\n");
  const isSplit = lines.length > 1 || storedValues(parameter).map(textOf).includes(lines[0]);
  return (isSplit ? lines : lines[0].split(/[,;]\s+|\t/)).map((each) => each.trim()).filter(Boolean);
}

export function hasObjective(draft) {
  return draft.outputs.some((output) => output.goal);
}

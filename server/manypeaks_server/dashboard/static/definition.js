// From a draft to the fields of the API, and from the service's refusal back to a place in the draft.

import { entries, hasObjective, isList, isRange } from "./draft.js";
import { place } from "./form-parts.js";
import { parseNumber } from "./format.js";
import { listed } from "./parameters.js";

const PLAIN_NUMBER = /^[-+−]?((0|[1-9]\d*)(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i; // so "007" stays a text
const DECIMAL_COMMA = /^[-+−]?\d+,\d+$/;

/** The `definition` is whole only if there are no `faults`. What is not set is null. */
export function readDraft(draft) {
  const reader = new Reader(draft);
  return { definition: reader.study(), faults: reader.faults };
}

class Reader {
  faults = [];
  #draft;

  constructor(draft) {
    this.#draft = draft;
  }

  study() {
    const draft = this.#draft;
    return {
      name: draft.isStored ? draft.name : this.#text(draft, "name", "Give the study a name."),
      budget: this.#whole(draft, "budget", "Say how many experiments the study may ask for."),
      noisy: draft.noisy,
      parameters: draft.parameters.map((each) => this.#parameter(each)),
      rules: this.#rules(),
      outputs: draft.outputs.map((each) => this.#output(each)),
      maximize: hasObjective(draft) ? null : draft.direction === "maximize",
      within: this.#number(draft, "within"),
      tolerance: this.#number(draft, "tolerance"),
      stop_when_settled: draft.stop_when_settled,
      seed: this.#whole(draft, "seed"),
      algorithm: draft.algorithm,
    };
  }

  #fault(item, key, message) {
    this.faults.push({ place: place(item, key), message });
    return null;
  }

  /** `ifBlank` is the message for a field that is needed. */
  #text(item, key, ifBlank) {
    return item[key].trim() || (ifBlank ? this.#fault(item, key, ifBlank) : null);
  }

  #parse(item, key, text) {
    try {
      return parseNumber("This", text);
    } catch (error) {
      return this.#fault(item, key, `${error.message}.`);
    }
  }

  #number(item, key, ifBlank) {
    const text = this.#text(item, key, ifBlank);
    return text && this.#parse(item, key, text);
  }

  #whole(item, key, ifBlank) {
    const number = this.#number(item, key, ifBlank);
    return number === null || Number.isInteger(number) ? number : this.#fault(item, key, "Give a whole number.");
  }

  /** One number, or a curve. */
  #numbers(item, key, ifBlank) {
    const texts = this.#text(item, key, ifBlank)?.split(/[,;]?\s+|;/) ?? [];
    const before = this.faults.length;
    const numbers = texts.map((text) => this.faults.length === before && this.#parse(item, key, text));
    return numbers.length > 1 ? numbers : (numbers[0] ?? null);
  }

  #name(item, list) {
    if (item.stored) return item.name;
    const name = this.#text(item, "name", "Give it a name.");
    const isTaken = name && list.find((each) => each.name.trim() === name) !== item;
    return isTaken ? this.#fault(item, "name", "Another one has this name.") : name;
  }

  #parameter(item) {
    const fixed = this.#text(item, "fixed", item.kind === "fixed" && "Give its value.");
    const isHeld = fixed !== null && (item.kind === "fixed" || Boolean(item.stored));
    return {
      name: this.#name(item, this.#draft.parameters),
      ...(isRange(item) && this.#range(item)),
      ...(isList(item) && { [item.kind]: this.#list(item) }),
      fixed: isHeld ? this.#value(item, item, "fixed", fixed) : null,
      unit: this.#text(item, "unit"),
      when: item.when.length ? Object.fromEntries(item.when.map((each) => this.#condition(each, item))) : null,
    };
  }

  #range(item) {
    const integer = item.kind === "integer";
    const read = (key, ifBlank) => (integer ? this.#whole(item, key, ifBlank) : this.#number(item, key, ifBlank));
    const [low, high] = [read("low", "Give the lowest value."), read("high", "Give the highest value.")];
    if (low !== null && high !== null && low > high) this.#fault(item, "high", "This is below the lowest value.");
    const step = read("step", item.stored?.step && "A step cannot be removed, but it can be made smaller.");
    return { low, high, step, integer, log: item.log, periodic: item.periodic };
  }

  #list(item) {
    const texts = entries(item.values);
    if (texts.length < (item.stored ? 1 : 2)) this.#fault(item, "values", "Give two or more, one on each line.");
    const isNumeric = texts.every((text) => PLAIN_NUMBER.test(text) || DECIMAL_COMMA.test(text));
    // A stored value keeps its type, or its results would no longer fit.
    const stored = new Map(storedValues(item).map((value) => [String(value).trim(), value]));
    return texts.map((text) => stored.get(text) ?? (isNumeric ? this.#parse(item, "values", text) : text));
  }

  /** A value of `parameter`, typed under a `key` of `item`. */
  #value(parameter, item, key, text) {
    if (isRange(parameter)) return this.#parse(item, key, text);
    const known = [...storedValues(parameter), ...(isList(parameter) ? new Reader().#list(parameter) : [])];
    const found = known.find((value) => String(value).trim() === text);
    return found ?? (PLAIN_NUMBER.test(text) || DECIMAL_COMMA.test(text) ? this.#parse(item, key, text) : text);
  }

  #condition(item, child) {
    const parent = this.#draft.parameters.find((each) => each.id === item.parent);
    if (!parent) return ["", this.#fault(item, "parent", "Choose a parameter, or remove the condition.")];
    if (child.when.find((each) => each.parent === item.parent) !== item) {
      this.#fault(item, "parent", "It already has a condition on this parameter.");
    }
    const key = isList(parent) ? "ticked" : "typed";
    const texts = isList(parent)
      ? entries(parent.values).filter((x) => item.ticked.includes(x))
      : entries(item.typed);
    if (!texts.length) this.#fault(item, key, "Give at least one value.");
    return [nameOf(parent), texts.map((text) => this.#value(parent, item, key, text))];
  }

  #rules() {
    const { mixtures, rules, parameters } = this.#draft;
    const sums = mixtures.map((item) => {
      const parts = parameters.filter((each) => item.parts.includes(each.id));
      if (parts.length < 2) this.#fault(item, "parts", "Tick two or more.");
      const total = this.#number(item, "total", "Give the total.");
      return `${parts.map((each) => inRule(nameOf(each))).join(" + ")} == ${total}`;
    });
    return [...sums, ...rules.map((item) => this.#text(item, "text", "Type a rule, or remove it."))];
  }

  #output(item) {
    const isMatched = item.goal === "target";
    return {
      name: this.#name(item, this.#draft.outputs),
      unit: this.#text(item, "unit"),
      goal: (!isMatched && item.goal) || null,
      target: isMatched ? this.#numbers(item, "target", "Give the target.") : null,
      sigma: isMatched ? this.#numbers(item, "sigma") : null,
      at_least: this.#number(item, "at_least"),
      at_most: this.#number(item, "at_most"),
    };
  }
}

function nameOf(item) {
  return item.stored ? item.name : item.name.trim();
}

function storedValues({ stored }) {
  return stored ? [...listed(stored), stored.fixed].filter((value) => value !== null) : [];
}

function inRule(name) {
  return /^[A-Za-z_]\w*$/.test(name) ? name : `\`${name}\``;
}

/** Where the cause of a refusal is, by the words that the service begins it with. */
export function placeOf(message, draft) {
  const begins = (word, name) => [`'${name}'`, `"${name}"`].some((text) => message.startsWith(`${word} ${text}`));
  const rules = [...draft.mixtures, ...draft.rules];
  const item =
    draft.parameters.find((each) => begins("parameter", nameOf(each))) ??
    draft.outputs.find((each) => begins("output", nameOf(each))) ??
    rules[/^rule (\d+)/.exec(message)?.[1] - 1];
  if (item) return place(item);
  if (/^(a study named|(the |a )?(study's )?name)\b/.test(message)) return place(draft, "name");
  if (/^(there are \d+ objectives|these goals)/.test(message)) return place(draft, "outputs");
  return place(draft, /^\w*/.exec(message)[0]);
}

// From a draft to the fields of the API, and from the service's refusal back to a place in the draft.

import { allRules, entries, hasObjective, isList, isRange, spaced, storedValues, textOf } from "./draft.js";
import { place } from "./form-parts.js";
import { parseNumber } from "./format.js";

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
    if (item[key] && item[key] === spaced(item.stored?.[key])) return item.stored[key];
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
    const texts = entries(item);
    if (texts.length < (item.stored ? 1 : 2)) this.#fault(item, "values", "Give two or more, one on each line.");
    const isNumeric = texts.every(isNumber);
    return texts.map((text) => this.#typed(item, item, "values", text, isNumeric));
  }

  /** A value of `parameter`, typed under a `key` of `item`. */
  #value(parameter, item, key, text) {
    if (isRange(parameter)) return this.#parse(item, key, text);
    const isNumeric = !isList(parameter) || entries(parameter).every(isNumber);
    return this.#typed(parameter, item, key, text, isNumeric);
  }

  /** A stored value keeps its type, and a new one gets a type that the stored ones have. */
  #typed(parameter, item, key, text, isNumeric) {
    const stored = storedValues(parameter);
    const has = (type) => stored.some((value) => typeof value === type);
    const found = stored.find((value) => textOf(value) === text);
    if (found !== undefined) return found;
    if (has("boolean") && /^(true|false)$/.test(text)) return text === "true";
    return isNumber(text) && (stored.length ? has("number") : isNumeric) ? this.#parse(item, key, text) : text;
  }

  #condition(item, child) {
    const parent = this.#draft.parameters.find((each) => each.id === item.parent);
    if (!parent) return ["", this.#fault(item, "parent", "Choose a parameter, or remove the condition.")];
    if (child.when.find((each) => each.parent === item.parent) !== item) {
      this.#fault(item, "parent", "It already has a condition on this parameter.");
    }
    const key = isList(parent) ? "ticked" : "typed";
    const texts = isList(parent)
      ? entries(parent).filter((x) => item.ticked.includes(x))
      : entries(parent, item.typed);
    if (!texts.length) this.#fault(item, key, "Give at least one value.");
    return [nameOf(parent), texts.map((text) => this.#value(parent, item, key, text))];
  }

  #rules() {
    return allRules(this.#draft).map((item) =>
      item.parts ? this.#mixture(item) : this.#text(item, "text", "Type a rule, or remove it."),
    );
  }

  #mixture(item) {
    const said = ({ parts, total }) => String([...[...parts].sort(), total]);
    if (item.original && said(item) === said(item.original)) return item.original.text;
    const parts = this.#draft.parameters.filter((each) => item.parts.includes(each.id));
    if (parts.length < 2) this.#fault(item, "parts", "Tick two or more.");
    const total = this.#number(item, "total", "Give the total.");
    return `${parts.map((each) => inRule(nameOf(each))).join(" + ")} == ${total}`;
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

function isNumber(text) {
  return PLAIN_NUMBER.test(text) || DECIMAL_COMMA.test(text);
}

function inRule(name) {
  return /^[A-Za-z_]\w*$/.test(name) ? name : `\`${name}\``;
}

/** Where the cause of a refusal is, by the words that the service begins it with. */
export function placeOf(message, draft) {
  const begins = (word, name) => [`'${name}'`, `"${name}"`].some((text) => message.startsWith(`${word} ${text}`));
  const item =
    draft.parameters.find((each) => begins("parameter", nameOf(each))) ??
    draft.outputs.find((each) => begins("output", nameOf(each))) ??
    allRules(draft)[/^rule (\d+)/.exec(message)?.[1] - 1];
  if (item) return place(item);
  if (/^(a study named|(the |a )?(study's )?name)\b/.test(message)) return place(draft, "name");
  if (/^(there are \d+ objectives|these goals)/.test(message)) return place(draft, "outputs");
  return place(draft, /^\w*/.exec(message)[0]);
}

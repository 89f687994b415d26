// The fields for the settings of a result or a prediction.

import { el, labelled } from "./dom.js";
import { parseNumber } from "./format.js";
import { withUnit } from "./outputs.js";
import { bounds, conditions, fixedValue, listed, valueIn } from "./parameters.js";

/**
 * The fields start at `params`, if there are any. A parameter has a field only while it exists, and a fixed one
 * only if `params` has another value for it. `all` and `changed` give the API's params, or throw.
 */
export function settingFields(study, params) {
  const fields = new Map(study.parameters.map((each) => [each.name, settingField(each, valueIn(params, each))]));
  const exists = new Map();

  function isPresent(name) {
    if (!exists.has(name)) {
      const holds = ([parent, values]) => isPresent(parent) && values.includes(fields.get(parent).current());
      exists.set(name, conditions(fields.get(name).parameter).every(holds));
    }
    return exists.get(name);
  }

  function showPresent() {
    exists.clear();
    for (const [name, { element, control, isImplied }] of fields) {
      element.hidden = control.disabled = isImplied || !isPresent(name);
    }
  }

  const all = [...fields.values()];
  for (const { control } of all) control.oninput = showPresent;
  showPresent();
  const read = (some) =>
    Object.fromEntries(some.filter((each) => !each.control.disabled).map((each) => each.read()));
  const rules = study.rules?.length > 0 && `Rules: ${study.rules.join("; ")}`;
  return {
    elements: [all.map((each) => each.element), rules && el("p", { className: "note rules whole-line" }, rules)],
    all: () => read(all),
    changed: () => read(all.filter((each) => each.changed())),
  };
}

export function settingField(parameter, start) {
  const { name } = parameter;
  const fixed = fixedValue(parameter);
  // The value at the start may lie between two levels, or be a choice that has since been removed.
  const known = fixed !== null && typeof fixed !== "number" ? [...listed(parameter), fixed] : listed(parameter);
  const options = [...new Set(known.length && start !== undefined ? [...known, start] : known)];
  const option = (choice, index) => el("option", { value: index }, String(choice));
  const control = options.length
    ? el("select", { required: true }, options.map(option))
    : el("input", { required: true, autocomplete: "off", placeholder: bounds(parameter) });
  control.value = options.length ? options.indexOf(start) : (start ?? "");
  const initial = control.value;
  const isImplied = fixed !== null && (start === undefined || start === fixed);
  return {
    parameter,
    control,
    isImplied,
    element: labelled(withUnit(parameter), control),
    current: () => (isImplied ? fixed : options.length ? options[control.value] : parseFloat(control.value)),
    changed: () => control.value !== initial,
    read: () => [name, options.length ? options[control.value] : parseNumber(name, control.value)],
  };
}

// The fields of one result.

import { el, labelled } from "./dom.js";
import { parseNumber } from "./format.js";
import { outputField } from "./output-fields.js";
import { toTell } from "./outputs.js";
import { settingFields } from "./setting-fields.js";

/** For a trial, or without one for an outside result. `read` gives the API's Result, or throws. */
export function resultForm(study, curveNames, trial) {
  const value = !study.objectives.length && el("input", { autocomplete: "off" });
  const outputs = toTell(study, curveNames).map(outputField);
  (value || outputs[0].control).autofocus = Boolean(trial);
  const error = el("input", { autocomplete: "off" });
  const constraints = el("input", { autocomplete: "off", placeholder: "feasible when all are at most 0" });
  const note = el("input", { autocomplete: "off", placeholder: "such as a sample id" });
  const settings = settingFields(study, trial?.params);
  const legend = trial ? "Settings: change any that you did not use exactly" : "Settings";
  const used = el("fieldset", {}, el("legend", {}, legend), settings.elements);
  const outcomeFields = [
    value && labelled("Value", value),
    outputs.length > 0 &&
      el(
        "fieldset",
        {},
        el("legend", {}, "Outputs"),
        outputs.map((each) => each.element),
      ),
    labelled("Or why it failed", error),
  ];

  /** A failed experiment keeps whatever outputs it gave. */
  function outcome() {
    const failed = Boolean(error.value.trim());
    if (value && Boolean(value.value.trim()) === failed) {
      throw new Error("Give either a value or why the experiment failed.");
    }
    const blank = outputs.find((each) => !each.filled());
    if (blank && !failed) {
      throw new Error(`Give ${blank.name}, or NaN if it was not measured, or why the experiment failed.`);
    }
    return {
      ...(failed ? { error: error.value } : value && { value: parseNumber("The value", value.value) }),
      outputs: Object.fromEntries(outputs.filter((each) => each.filled()).map((each) => each.read())),
    };
  }

  function read() {
    const told = outcome();
    const params = settings.changed();
    const numbers = constraints.value.split(/[,;]?\s+|;/).filter(Boolean);
    return {
      ...(trial && { trial: trial.id }),
      ...told,
      params,
      constraints: numbers.map((text) => parseNumber("Each constraint", text)),
      metadata: note.value ? { note: note.value } : {},
    };
  }

  return {
    fields: [
      trial ? [outcomeFields, used] : [used, outcomeFields],
      labelled("Constraints, with spaces between", constraints),
      labelled("Note", note),
    ],
    read,
  };
}

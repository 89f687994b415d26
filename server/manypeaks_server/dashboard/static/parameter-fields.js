// The fields that define one parameter.

import { button, el } from "./dom.js";
import { addCondition, entries, isList, isRange } from "./draft.js";
import { firstClick, place, selectField, textField, tickField, ticksField } from "./form-parts.js";
import { listed } from "./parameters.js";

const KINDS = [
  ["number", "number"],
  ["integer", "whole number"],
  ["levels", "levels"],
  ["choices", "choices"],
  ["fixed", "constant"],
];
const FOLLOWED = { "data-followed": "" }; // mixtures and conditions show what is typed here
const MOST_LINES = 8;

/** `conditions` is the element that shows them. `reshape` draws the form again. */
export function parameterFields(draft, item, conditions, reshape) {
  const add = () => {
    addCondition(draft, item);
    reshape(place(item.when.at(-1), "parent"));
  };
  const more = [
    isRange(item) && tickField("Search by ratios (a log scale)", item, "log"),
    isRange(item) && tickField("It wraps round, as an angle does", item, "periodic"),
    item.stored && item.kind !== "fixed" && textField("Hold at", item, "fixed", { placeholder: "it varies" }),
    conditions,
    el("div", { className: "whole-line" }, button("Add a condition", add, { "data-key": place(item, "when") })),
  ];
  const kinds = kindsFor(item);
  const kind = selectField("Kind", item, "kind", kinds, { changed: reshape });
  kind.classList.add("kind-field");
  const open = item.log || item.periodic || item.when.length > 0 || Boolean(item.fixed && item.kind !== "fixed");
  return [
    !item.stored && textField("Name", item, "name", { wide: true, ...FOLLOWED }),
    kinds.length > 1 && kind,
    valueFields(item),
    textField("Unit", item, "unit"),
    el(
      "details",
      { className: "more", open, "data-key": place(item, "more") },
      el("summary", {}, "More"),
      el("div", { className: "fields" }, more),
    ),
  ];
}

/** A stored parameter's results must stay values that it could have had. */
function kindsFor({ stored, kind }) {
  const wasConstant = stored && stored.low === null && !listed(stored).length;
  return KINDS.filter(
    ([each]) => !stored || wasConstant || each === kind || (isList({ kind }) && isList({ kind: each })),
  );
}

function valueFields(item) {
  if (item.kind === "fixed") return textField("Value", item, "fixed");
  if (isRange(item)) {
    return [
      textField("Lowest", item, "low"),
      textField("Highest", item, "high"),
      textField("Step", item, "step", { placeholder: item.kind === "integer" ? "1" : "any" }),
    ];
  }
  const rows = Math.min(Math.max(entries(item).length, 3), MOST_LINES);
  const label = `${item.kind === "levels" ? "Levels in order" : "Choices"}, one on each line`;
  const field = textField(label, item, "values", { tag: "textarea", rows, ...FOLLOWED });
  field.classList.add("list-field");
  return field;
}

export function conditionFields(draft, item, reshape) {
  return item.when.map((condition, index) => {
    const others = draft.parameters.filter((each) => each !== item && each.name.trim());
    const parent = others.find((each) => each.id === condition.parent);
    const remove = () => {
      item.when.splice(index, 1);
      reshape(place(item, "when"));
    };
    const options = [["", "choose…"], ...others.map(({ id, name }) => [id, name])];
    return [
      selectField("Used only when", condition, "parent", options, { wide: true, changed: reshape }),
      parent && isList(parent)
        ? ticksField(
            "is one of",
            condition,
            "ticked",
            entries(parent).map((text) => [text, text]),
          )
        : parent && textField("is one of", condition, "typed", { wide: true, placeholder: "such as 1, 2" }),
      el("div", { className: "whole-line" }, button("Remove the condition", firstClick(remove))),
    ];
  });
}

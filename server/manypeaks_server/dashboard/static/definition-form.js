// The form for a study's definition, which the pages for a new study and for its settings share.

import { button, card, el, focusKey } from "./dom.js";
import { placeOf, readDraft } from "./definition.js";
import { addItem, hasObjective, isList } from "./draft.js";
import {
  firstClick,
  place,
  placed,
  replace,
  selectField,
  showFaults,
  textField,
  tickField,
  ticksField,
} from "./form-parts.js";
import { conditionFields, parameterFields } from "./parameter-fields.js";

const GOALS = [
  ["maximize", "as high as possible"],
  ["minimize", "as low as possible"],
  ["target", "close to a target"],
  ["", "none: only record or limit it"],
];
const SEE_ABOVE = "Correct what is marked in red above.";
const NOUNS = { parameters: "Parameter", mixtures: "Mixture", rules: "Rule", outputs: "Output" };
const ABOUT = {
  parameters: "What you can vary. A step makes a setting easy to weigh or dial.",
  rules:
    "What every experiment must satisfy. A rule is arithmetic, such as: acid <= 0.3 * base. " +
    "Put `backquotes` round a name that is not one word.",
  outputs: "What you measure. With two or more goals, the study looks for the trade-offs between them.",
};

export class DefinitionForm {
  element = el("div", { className: "stack" });
  #draft;
  #edited;
  #algorithms;
  #followers = []; // each draws a part again that shows the names or values of parameters

  /** `edited` is called after every change to the draft. */
  constructor(draft, algorithms, edited) {
    this.#draft = draft;
    this.#algorithms = algorithms;
    this.#edited = edited;
    this.element.oninput = ({ target }) => {
      if (target.matches("[data-followed]")) for (const follow of this.#followers) follow();
      target.closest(".field")?.querySelector(".fault")?.remove();
      target.removeAttribute("aria-invalid");
      edited();
    };
    this.#draw();
  }

  /** The definition. A fault that is not `tolerated` is shown in its place, and then this throws. */
  read(tolerated = []) {
    const { definition, faults: all } = readDraft(this.#draft);
    const faults = all.filter((one) => !tolerated.some((each) => JSON.stringify(each) === JSON.stringify(one)));
    showFaults(this.element, faults);
    if (faults.length) throw new Error(SEE_ABOVE);
    return definition;
  }

  /** Shows a refusal of the service beside its cause, and throws it on. */
  blame(error) {
    if (![400, 409].includes(error.status)) throw error;
    const isTaken = error.message.startsWith("a study named");
    const message = isTaken ? "A study of this name exists. Choose another name." : error.message;
    const homeless = showFaults(this.element, [{ place: placeOf(error.message, this.#draft), message }]);
    throw homeless.length ? error : new Error(SEE_ABOVE);
  }

  #draw(focus = document.activeElement.dataset.key) {
    const opened = [...this.element.querySelectorAll("details[open]")].map((each) => each.dataset.key);
    const section = (key, title, ...content) =>
      card(
        `${key}-form`,
        title,
        el("p", { className: "note" }, ABOUT[key]),
        placed(content, place(this.#draft, key), "lines"),
      );
    const adders = (...lists) =>
      el(
        "div",
        { className: "tools" },
        lists.map((list) => this.#adder(list)),
      );
    this.#followers = [];
    this.element.replaceChildren(
      card("basics", "Study", this.#basics()),
      section(
        "parameters",
        "Parameters",
        this.#items("parameters", this.#parameter),
        !this.#draft.isStored && adders("parameters"),
      ),
      section(
        "rules",
        "Mixtures and rules",
        this.#items("mixtures", this.#mixture),
        this.#items("rules", rule),
        adders("mixtures", "rules"),
      ),
      section(
        "outputs",
        "Outputs and goals",
        this.#items("outputs", this.#output),
        this.#direction(),
        adders("outputs"),
      ),
    );
    for (const each of this.element.querySelectorAll("details")) each.open ||= opened.includes(each.dataset.key);
    if (focus) focusKey(this.element, focus);
  }

  /** Adds, removes or changes the kind of something. */
  #reshape = (focus) => {
    this.#draw(focus);
    this.#edited();
  };

  #follower(draw) {
    const element = el("div", { className: "follower" });
    const follow = () => replace(element, draw());
    this.#followers.push(follow);
    follow();
    return element;
  }

  #adder(list) {
    const noun = NOUNS[list].toLowerCase();
    return button(
      `Add ${list === "outputs" ? "an" : "a"} ${noun}`,
      () => {
        const item = addItem(this.#draft, list);
        this.#reshape();
        this.element.querySelector(`[data-place="${place(item)}"] input`).focus();
      },
      { "data-key": `add ${list}` },
    );
  }

  #items(list, fieldsOf) {
    const items = this.#draft[list];
    return items.map((item, index) => {
      const title = item.stored ? item.name : `${NOUNS[list]} ${index + 1}`;
      const remove = () => {
        items.splice(index, 1);
        this.#reshape(`add ${list}`);
      };
      const canGo = list !== "parameters" || (!item.stored && items.length > 1);
      return el(
        "fieldset",
        { className: "item fields", "data-place": place(item) },
        el("legend", {}, title),
        fieldsOf.call(this, item),
        canGo && button("Remove", firstClick(remove), { className: "remove", "aria-label": `Remove ${title}` }),
      );
    });
  }

  #basics() {
    const draft = this.#draft;
    const algorithms = this.#algorithms.map(({ name, is_default }) => [
      is_default && !draft.isStored ? "" : name,
      name,
    ]);
    const more = [
      textField("Ignore optima worse than the best by", draft, "within", { wide: true, placeholder: "keep all" }),
      textField("Smallest gain worth an experiment", draft, "tolerance", { wide: true, placeholder: "automatic" }),
      selectField("Algorithm", draft, "algorithm", algorithms),
      !draft.isStored && textField("Seed", draft, "seed", { placeholder: "random" }),
      tickField("Stop early when more experiments are unlikely to help", draft, "stop_when_settled"),
    ];
    return el(
      "div",
      { className: "fields" },
      !draft.isStored && textField("Study name", draft, "name", { wide: true }),
      textField("Budget (experiments)", draft, "budget", { wide: true, inputMode: "numeric" }),
      tickField("Noisy: repeats of an experiment give different results", draft, "noisy"),
      el(
        "details",
        { className: "whole-line", "data-key": "more" },
        el("summary", {}, "More settings"),
        el("div", { className: "fields" }, more),
      ),
    );
  }

  #parameter(item) {
    const conditions = this.#follower(() => conditionFields(this.#draft, item, this.#reshape));
    return parameterFields(this.#draft, item, conditions, this.#reshape);
  }

  #mixture(item) {
    const isOffered = (each) => item.parts.includes(each.id) || (each.name.trim() && !isList(each));
    const offered = () => this.#draft.parameters.filter(isOffered).map(({ id, name }) => [id, name]);
    return [
      this.#follower(() => ticksField("These parameters", item, "parts", offered())),
      textField("Add up to", item, "total"),
    ];
  }

  #output(item) {
    return [
      !item.stored && textField("Name", item, "name", { wide: true, placeholder: "such as yield" }),
      textField("Unit", item, "unit"),
      selectField("Goal", item, "goal", GOALS, { wide: true, changed: this.#reshape }),
      item.goal === "target" && [
        textField("Target", item, "target"),
        textField("Uncertainty (±)", item, "sigma", { placeholder: "1" }),
      ],
      textField("At least", item, "at_least", { placeholder: "no limit" }),
      textField("At most", item, "at_most", { placeholder: "no limit" }),
    ];
  }

  /** With no goal, a sheet has a column named value. */
  #direction() {
    const field = selectField("The column “value” should be", this.#draft, "direction", GOALS.slice(0, 2), {
      wide: true,
    });
    return !hasObjective(this.#draft) && el("div", { className: "fields" }, field);
  }
}

function rule(item) {
  const field = textField("Rule", item, "text");
  field.classList.add("whole-line");
  return field;
}

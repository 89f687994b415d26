// Controls that keep what is typed in a plain object, and the messages that go beside them.

import { explain } from "./dialog.js";
import { el, labelled } from "./dom.js";

/** Where a fault is shown: at one key of an item, or without a key at the item as a whole. */
export function place(item, key = "") {
  return `${item.id}.${key}`;
}

export function textField(label, item, key, { tag = "input", wide = false, ...properties } = {}) {
  const control = el(tag, { autocomplete: "off", spellcheck: false, value: item[key], ...properties });
  control.oninput = () => (item[key] = control.value);
  return placed(labelled(label, control), place(item, key), wide ? "wide-field" : "");
}

/** `options` are pairs of a value and its words. */
export function selectField(label, item, key, options, { changed, wide = false, ...properties } = {}) {
  const items = options.map(([value, text]) => el("option", { value }, text));
  const control = el("select", { "aria-label": label, "data-key": place(item, key), ...properties }, items);
  control.value = item[key];
  control.oninput = () => {
    item[key] = control.value;
    changed?.();
  };
  return placed(labelled(label, control), place(item, key), wide ? "wide-field" : "");
}

export function tick(label, checked, changed, properties = {}) {
  const box = el("input", { type: "checkbox", checked, ...properties });
  box.oninput = () => changed(box.checked);
  return el("label", { className: "tick" }, box, label);
}

export function tickField(label, item, key) {
  const box = tick(label, item[key], (checked) => (item[key] = checked));
  return placed(box, place(item, key), "whole-line");
}

/** A box for each pair of a value and its words. `item[key]` is the list of the values that are ticked. */
export function ticksField(label, item, key, options) {
  const boxes = options.map(([value, text]) => {
    const changed = (checked) => {
      item[key] = [...item[key].filter((each) => each !== value), ...(checked ? [value] : [])];
    };
    return tick(text, item[key].includes(value), changed, { "data-key": `${place(item, key)} ${value}` });
  });
  const group = el("div", { className: "ticks", role: "group", "aria-label": label }, boxes);
  return placed([el("span", { className: "note" }, label), group], place(item, key), "whole-line");
}

/** Unlike `fill`, also where the new content looks the same, since its controls act on other things. */
export function replace(element, ...children) {
  element.replaceChildren(...el("div", {}, children).childNodes);
}

export function placed(content, where, kind = "") {
  return el("div", { className: `field ${kind}`, "data-place": where }, content);
}

/** Shows each `message` at its `place`, and moves to the first. Returns the messages that have no place. */
export function showFaults(form, faults) {
  for (const old of form.querySelectorAll(".fault")) old.remove();
  for (const control of form.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
  const homeless = faults.filter((fault) => {
    const home = form.querySelector(`[data-place="${CSS.escape(fault.place)}"]`);
    if (!home) return true;
    home.append(el("p", { className: "problem fault whole-line", role: "alert" }, fault.message));
    home.closest("details")?.setAttribute("open", "");
    if (home.matches(".field")) home.querySelector("input, select, textarea")?.setAttribute("aria-invalid", "true");
    return false;
  });
  const first = form.querySelector(".fault");
  first?.parentElement.querySelector(":is(input, select, textarea):enabled")?.focus({ preventScroll: true });
  first?.scrollIntoView({ block: "center" });
  return homeless.map((fault) => fault.message);
}

/** A button that opens the browser's choice of files. `take` gets them. */
export function filePicker(label, take, properties = {}) {
  const input = el("input", { type: "file", className: "unseen", ...properties });
  input.onchange = () => {
    const files = [...input.files];
    input.value = ""; // or the same file, once it is mended, could not be chosen again
    if (files.length) take(files);
  };
  return el("label", { className: "button" }, label, input);
}

export function acceptDrops(element, take) {
  element.ondragover = (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  };
  element.ondrop = (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    take([...event.dataTransfer.files]);
  };
}

/** Runs one action at a time, so that a double click does not act twice, and shows how it ended. */
export class Activity {
  element = el("div", { className: "activity", role: "status" });
  #busy = false;

  async run(doing, action) {
    if (this.#busy) return;
    this.#busy = true;
    this.say(doing, "note");
    const waiting = this.element.firstChild;
    try {
      await action();
    } catch (error) {
      this.say(explain(error), "problem");
    }
    waiting.remove();
    this.#busy = false;
  }

  /** `kind` is "done", "note", "caution" or "problem". */
  say(content, kind = "done") {
    this.element.replaceChildren(...(content ? [el("p", { className: kind }, content)] : []));
  }
}

/** The second click of a double click may come after the first has been answered. */
export function firstClick(action) {
  return (event) => event.detail < 2 && action();
}

/** What is typed into a form outlasts a reload, a visit to another page and a new sign-in. */
export function keptDraft(name) {
  const key = `manypeaks draft of ${name} for ${location.pathname}`;
  return {
    get: () => JSON.parse(sessionStorage.getItem(key)),
    forget: () => sessionStorage.removeItem(key),
    set(draft) {
      try {
        sessionStorage.setItem(key, JSON.stringify(draft));
      } catch {
        sessionStorage.removeItem(key); // it is too large, and an older one would mislead
      }
    },
  };
}

/** In place of a page that only changes things. */
export function readOnlyPage(title, action) {
  const reason = el("p", {}, `Your token is read-only, so it cannot ${action}.`);
  return { element: el("div", { className: "card alone" }, el("h1", {}, title), reason), refresh: async () => 0 };
}

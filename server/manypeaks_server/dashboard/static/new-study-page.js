// A new study, from a form or from a study file.

import { addresses } from "./addresses.js";
import { call, newRequestId } from "./api.js";
import { DefinitionForm } from "./definition-form.js";
import { openDialog } from "./dialog.js";
import { button, el } from "./dom.js";
import { newDraft } from "./draft.js";
import { Activity, firstClick, keptDraft, readOnlyPage } from "./form-parts.js";
import { StudyFileCard } from "./study-file-card.js";

export function newStudyPage(query, readOnly) {
  document.title = "New study · manypeaks";
  if (readOnly) return readOnlyPage("New study", "create a study");
  const kept = keptDraft("a new study");
  const activity = new Activity();
  const holder = el("div");
  let [draft, form, algorithms, isOpen] = [null, null, null, true];

  function open(name) {
    if (isOpen) location.hash = addresses.sheets(name);
  }

  function start(from) {
    draft = { requestId: newRequestId(), ...from }; // so that a repeat gives the study that it created
    form = new DefinitionForm(draft, algorithms, () => kept.set(draft));
    holder.replaceChildren(form.element);
  }

  async function create() {
    const request = { ...form.read(), request_id: draft.requestId };
    const study = await call("POST", "v1/studies", request).catch((error) => form.blame(error));
    kept.forget();
    open(study.name);
  }

  function clear() {
    const submit = () => {
      kept.forget();
      start(newDraft());
      activity.say("");
    };
    openDialog({ title: "Clear the form?", verb: "Clear", fields: [], submit, afterwards() {} });
  }

  const tools = [
    button(
      "Create study",
      firstClick(() => activity.run("Creating…", create)),
      { className: "primary" },
    ),
    button("Clear the form…", clear),
  ];
  const element = el(
    "div",
    { className: "stack lab", hidden: true },
    el("h1", {}, "New study"),
    new StudyFileCard(open).element,
    el("p", {}, "Or fill in this form. You can change the bounds, rules and goals later, but not add a parameter."),
    holder,
    el("div", { className: "tools" }, tools),
    activity.element,
  );
  return {
    element,
    async refresh() {
      if (form) return 0;
      ({ algorithms } = await call("GET", "v1/algorithms"));
      start(kept.get() ?? newDraft());
      element.hidden = false;
      return 0;
    },
    close: () => (isOpen = false),
  };
}

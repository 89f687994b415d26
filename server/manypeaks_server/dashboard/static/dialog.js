// A form in a modal dialog, which live updates leave alone.

import { button, el } from "./dom.js";

/** `submit` sends what was typed. If it throws, the dialog stays open with the error and with every entry. */
export function openDialog({ title, fields, verb, submit, afterwards }) {
  const problem = el("p", { className: "problem", role: "alert" });
  let sending = false;
  const onsubmit = async (event) => {
    event.preventDefault();
    if (sending) return;
    sending = true;
    problem.textContent = "";
    try {
      await submit();
      dialog.close();
    } catch (error) {
      problem.textContent = explain(error);
    }
    sending = false;
  };
  const buttons = [button("Cancel", () => dialog.close()), el("button", { className: "primary" }, verb)];
  const dialog = el(
    "dialog",
    { "aria-label": title },
    el(
      "form",
      { onsubmit },
      el("h2", {}, title),
      fields,
      problem,
      el("div", { className: "tools" }, buttons),
    ),
  );
  dialog.onclose = () => {
    dialog.remove();
    afterwards();
  };
  document.body.append(dialog);
  dialog.showModal();
}

export function explain(error) {
  const unsure = error.status === 0 || error.status >= 502;
  return unsure ? `Not confirmed: ${error.message}. It is safe to try again.` : error.message;
}

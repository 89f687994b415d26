// Asks for the server's token.

import { token } from "./api.js";
import { el, labelled } from "./dom.js";

export function signInPage(problem, retry) {
  const input = el("input", {
    type: "password",
    required: true,
    autocomplete: "off",
    pattern: "\\s*[!-~]+\\s*",
  });
  const onsubmit = (event) => {
    event.preventDefault();
    token.set(input.value.trim());
    retry();
  };
  return el(
    "form",
    { className: "card alone", onsubmit },
    el("h1", {}, "This server needs a token"),
    el("p", { className: "note" }, "It is kept in this tab, until you close it."),
    labelled("Token", input),
    el("p", { className: "problem", role: "alert" }, problem),
    el("button", { className: "primary" }, "Open"),
  );
}

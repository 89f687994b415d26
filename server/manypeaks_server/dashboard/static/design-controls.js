// The controls that the pages of trials, optima and comparisons share.

import { starOf } from "./design-rows.js";
import { button } from "./dom.js";
import { starButton } from "./stars.js";

/** For `keepingRows`. */
export function keepingControls(study, readOnly, hurry) {
  const star = (design) =>
    (design.trial.state === "COMPLETED" || starOf(design) !== null) &&
    starButton(study, design.trial.id, starOf(design), hurry, { worded: true });
  return { copy: copyButton, ...(!readOnly && { star }) };
}

/** It copies the element before it. The clipboard's own API is missing from pages that come over plain HTTP. */
function copyButton(text) {
  const copy = ({ target }) => {
    getSelection().selectAllChildren(target.previousElementSibling);
    target.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
  };
  return button("Copy", copy, { "aria-label": `Copy ${text}` });
}

// Starring a trial or an optimum, and saying why.

import { call, studyPath } from "./api.js";
import { openDialog } from "./dialog.js";
import { button, el, labelled } from "./dom.js";

/**
 * A button for the star of one trial. `star` is that of the trial or of its optimum, or null. `afterwards` is called
 * once the dialog has closed. With `worded` it says what it does; otherwise it is a bare star for a table.
 */
export function starButton(study, trial, star, afterwards, { worded = false } = {}) {
  const words = star ? "Change the star" : "Star";
  return button(`${star ? "★" : "☆"}${worded ? ` ${words}…` : ""}`, () => edit(study, trial, star, afterwards), {
    className: `star ${star ? "on" : ""} ${worded ? "" : "bare"}`,
    title: star?.reason || words,
    "data-key": `star ${trial}`,
    "data-star": JSON.stringify(star ?? null), // so that `fill` sees any change
    "aria-label": `${words}, trial ${trial}`,
  });
}

function edit(study, trial, star, afterwards) {
  const reason = el("textarea", { rows: 4, value: star?.reason ?? "" });
  const remove = el("input", { type: "checkbox", onchange: () => (reason.disabled = remove.checked) });
  openDialog({
    title: `Star trial ${trial}`,
    verb: "Save",
    fields: [
      labelled("Why do you choose it?", reason),
      el("p", { className: "note" }, "The report shows the star and this reason."),
      star && el("label", { className: "tick" }, remove, "Remove the star"),
    ],
    submit: () => {
      // An optimum may have inherited its star from an earlier trial, which hands it over now.
      const earlier = star && (remove.checked || star.trial !== trial) ? [{ trial: star.trial, starred: false }] : [];
      const own = remove.checked ? [] : [{ trial, starred: true, reason: reason.value.trim() }];
      return call("POST", studyPath(study.name, "/annotate"), {
        annotations: [...earlier, ...own],
        study_uid: study.uid,
      });
    },
    afterwards,
  });
}

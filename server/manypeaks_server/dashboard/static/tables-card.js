// Replacing or removing a study's candidates, and dropping the starts that still wait.

import { labPath, snapshot, uploadFiles } from "./api.js";
import { card, el } from "./dom.js";
import { Activity, filePicker, tick } from "./form-parts.js";
import { counted } from "./format.js";

/** `addTo` puts what was chosen into an update and its lines. `edited` is called after each choice. */
export function tablesCard(study, edited) {
  const activity = new Activity();
  const now = study.candidate_count ? counted(study.candidate_count, "row") : "none";
  const cleared = new Set();
  let replacement = null;

  const take = ([file]) =>
    activity.run("Reading…", async () => {
      replacement = null;
      edited();
      const { candidates } = await uploadFiles(labPath(study.name, "candidates"), {}, [await snapshot(file)]);
      replacement = {
        candidates,
        words: `${counted(Object.values(candidates)[0].length, "row")} from ${file.name}`,
      };
      activity.say(`${replacement.words}, once you save.`, "note");
      edited();
    });
  const clearing = (label, key) =>
    tick(label, false, (checked) => {
      cleared[checked ? "add" : "delete"](key);
      edited();
    });

  const element = card(
    "tables",
    "Candidates and starts",
    el("p", { className: "note" }, `With a table of candidates, the study asks only for its rows. It has ${now}.`),
    el("div", { className: "tools" }, filePicker("Choose a table of candidates", take)),
    activity.element,
    study.candidate_count > 0 && clearing("Remove the candidates", "candidates"),
    study.queued > 0 && clearing(`Drop the ${counted(study.queued, "start")} not yet handed out`, "start"),
  );

  function addTo({ request, lines }) {
    request.clear.push(...cleared);
    if (replacement) request.candidates = replacement.candidates;
    if (replacement || cleared.has("candidates")) lines.push(["candidates", now, replacement?.words ?? "none"]);
    if (cleared.has("start")) lines.push(["starts that wait", String(study.queued), "none"]);
    return { request, lines };
  }

  return { element, addTo };
}

// A study's rounds at the bench: a sheet goes out, and comes back filled in.

import { call, studyPath } from "./api.js";
import { el } from "./dom.js";
import { readOnlyPage } from "./form-parts.js";
import { RoundCard } from "./round-card.js";
import { UploadCard } from "./upload-card.js";

export function sheetsPage(query, readOnly, hurry) {
  const name = query.get("study");
  document.title = `Sheets · ${name} · manypeaks`;
  if (readOnly) return readOnlyPage("Sheets", "ask for experiments or upload results");
  const cards = [new RoundCard(hurry), new UploadCard(hurry)];
  const element = el(
    "div",
    { className: "stack lab", hidden: true },
    el("h1", {}, "Sheets"),
    cards.map((each) => each.element),
  );
  return {
    element,
    async refresh() {
      const started = performance.now();
      const study = await call("GET", studyPath(name, "?skip_settled=true"));
      for (const each of cards) each.show(study);
      element.hidden = false;
      return performance.now() - started;
    },
  };
}

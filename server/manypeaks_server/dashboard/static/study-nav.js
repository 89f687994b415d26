// The links above every page of a study.

import { addresses } from "./addresses.js";
import { el } from "./dom.js";
import { reportButton } from "./report-button.js";

/** `current` is the `page=` of the address, which is empty for the overview. */
export function studyNav(name, current, readOnly) {
  const link = (page, text, href) => el("a", { href, ...(page === current && { "aria-current": "page" }) }, text);
  return el(
    "nav",
    { className: "study-nav", "aria-label": "Pages of the study" },
    current !== "" && el("a", { className: "way-back", href: addresses.study(name), title: name }, `← ${name}`),
    link("", "Overview", addresses.study(name)),
    link("trials", "Trials", addresses.trials(name)),
    link("compare", "Compare", addresses.compare(name, [])),
    !readOnly && link("sheets", "Sheets", addresses.sheets(name)),
    link("settings", "Settings", addresses.settings(name)),
    reportButton(name),
  );
}

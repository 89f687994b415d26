// Downloads a study's report.

import { addressed } from "./addresses.js";
import { download } from "./api.js";
import { button, el } from "./dom.js";

/** On the page of a comparison, the report compares the same trials. */
export function reportButton(study) {
  const problem = el("span", { className: "problem", role: "alert" });
  const save = async ({ target }) => {
    const trials = addressed().get("page") === "compare" ? (addressed().get("trials") ?? "") : "";
    const query = new URLSearchParams({ study, compare: trials.includes(",") ? trials : "" });
    Object.assign(target, { disabled: true, textContent: "Writing the report…" });
    problem.textContent = await download(`dashboard/report.html?${query}`, `${study}.html`).then(
      () => "",
      (error) => `No report: ${error.message}`,
    );
    Object.assign(target, { disabled: false, textContent: "Download a report" });
  };
  return el("span", { className: "tools report-button" }, button("Download a report", save), problem);
}

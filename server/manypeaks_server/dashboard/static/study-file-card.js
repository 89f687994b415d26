// A new study from a study file, and from the files that it names.

import { newRequestId, snapshot, uploadFiles } from "./api.js";
import { button, card, el } from "./dom.js";
import { Activity, acceptDrops, filePicker, firstClick, replace, textField } from "./form-parts.js";
import { counted, whole } from "./format.js";
import { outputWords, parameterWords } from "./study-changes.js";

const PATH = "dashboard/study-file";

export class StudyFileCard {
  #files = [];
  #typed = { id: "file", name: "" };
  #requestId = newRequestId(); // so that a repeat gives the study that it created
  #created;
  #found = el("div", { className: "lines" });
  #activity = new Activity();

  /** `created` gets the new study's name. */
  constructor(created) {
    this.#created = created;
    const take = (files) =>
      this.#change(async () => {
        const added = await Promise.all(files.map(snapshot));
        return [...this.#files.filter((old) => !added.some((each) => each.name === old.name)), ...added];
      });
    const hint = el(
      "span",
      { className: "note" },
      "or drop them here: the .toml file, and any files that it names",
    );
    const tools = el("div", { className: "tools" }, filePicker("Choose files", take, { multiple: true }), hint);
    this.element = card("from-file", "From a study file", tools, this.#found, this.#activity.element);
    acceptDrops(this.element, take);
  }

  #change(newFiles) {
    this.#activity.run("Reading…", async () => {
      this.#files = await newFiles();
      this.#draw({ ignored: [], unused: [], missing: [] });
      if (this.#files.length) this.#draw(await uploadFiles(PATH, {}, this.#files));
    });
  }

  #draw({ fault, missing, ignored, unused, study }) {
    const listed = this.#files.map((file) => {
      const remove = firstClick(() => this.#change(() => this.#files.filter((each) => each !== file)));
      return el(
        "span",
        { className: "file" },
        file.name,
        button("×", remove, { "aria-label": `Remove ${file.name}` }),
      );
    });
    const problem = missing.length
      ? `The study file names ${missing.join(", ")}. Add it with Choose files.`
      : fault;
    const caution = (names, text) =>
      names.length > 0 && el("p", { className: "caution" }, `${text}: ${names.join(", ")}.`);
    const create = firstClick(() => this.#activity.run("Creating…", () => this.#create()));
    replace(
      this.#found,
      listed.length > 0 && el("div", { className: "tools" }, listed),
      study && outline(study),
      caution(ignored, "Ignored, since the server evaluates nothing itself"),
      caution(unused, "Not used, since the study file does not name it"),
      study &&
        el(
          "div",
          { className: "fields" },
          textField("Another name for it", this.#typed, "name", { wide: true, placeholder: study.name }),
        ),
      problem ? el("p", { className: "problem", role: "alert" }, problem) : null,
      study && el("div", { className: "tools" }, button("Create from the file", create, { className: "primary" })),
    );
  }

  async #create() {
    const query = { name: this.#typed.name.trim(), create: this.#requestId };
    const reply = await uploadFiles(PATH, query, this.#files).catch((error) => {
      throw error.status === 409 ? new Error("A study of this name exists. Give this one another name.") : error;
    });
    if (reply.fault) this.#draw(reply);
    else this.#created(reply.created);
  }
}

function outline(study) {
  const facts = [
    study.budget !== null && `a budget of ${whole(study.budget)}`,
    study.noisy && "noisy",
    study.candidate_count && counted(study.candidate_count, "candidate"),
    study.queued && counted(study.queued, "start"),
  ];
  const lines = [
    ...study.parameters.map((each) => `${each.name}: ${parameterWords(each)}`),
    ...study.rules,
    ...Object.entries(study.outputs).map(([name, each]) => `${name}: ${outputWords(each)}`),
  ];
  return [
    el("p", {}, el("strong", {}, study.name), `: ${facts.filter(Boolean).join(", ")}`),
    el(
      "ul",
      { className: "outline", tabIndex: 0 },
      lines.map((text) => el("li", {}, text)),
    ),
  ];
}

// Uploading a filled sheet: first a preview, and then its confirmation.

import { addresses } from "./addresses.js";
import { labPath, snapshot, upload } from "./api.js";
import { button, card, el, focusKey } from "./dom.js";
import { Activity, acceptDrops, filePicker, firstClick, replace } from "./form-parts.js";
import { counted } from "./format.js";
import { chosen, sheetOptions } from "./sheet-options.js";
import { sheetPreview } from "./sheet-preview.js";

const HOW_TO_FILL =
  "Type each result in its row. Leave it blank if the run is not finished, and type #N/A if it failed. " +
  "Type over a setting that you did not use exactly. Nothing is stored until you have seen what will change.";

export class UploadCard {
  #study = null;
  #hurry;
  #file = null;
  #options = { id: "sheet" };
  // Disabled during a call, so that the controls always show the options of the preview beside them.
  #preview = el("fieldset", { className: "lines bare-set", hidden: true });
  #picker = filePicker("Choose a filled sheet", (files) => this.#take(files[0]));
  #activity = new Activity();

  constructor(hurry) {
    this.#hurry = hurry;
    const formats = el("span", { className: "note" }, "or drop it here: xlsx, ods, CSV or JSON");
    this.element = card(
      "upload",
      "2. Upload the results",
      el("p", {}, HOW_TO_FILL),
      el("div", { className: "tools" }, this.#picker, formats),
      this.#preview,
      this.#activity.element,
    );
    acceptDrops(this.element, (files) => this.#take(files[0]));
  }

  show(study) {
    this.#study = study;
  }

  #attempt(doing, action) {
    return this.#activity.run(doing, async () => {
      const focused = document.activeElement.dataset.key;
      const controls = [this.#preview, this.#picker.control];
      for (const each of controls) each.disabled = true;
      try {
        await action();
      } finally {
        for (const each of controls) each.disabled = false;
        if (focused) focusKey(this.#preview, focused);
        this.#hurry();
      }
    });
  }

  /** A file that has been mended keeps the answers about it. */
  #take(file) {
    this.#attempt("Reading the sheet…", async () => {
      this.#options = file.name === this.#file?.name ? { ...this.#options, correct: "" } : { id: "sheet" };
      this.#preview.hidden = true;
      this.#file = await snapshot(file);
      this.#draw(await this.#send());
    });
  }

  #send(more = {}) {
    return upload(labPath(this.#study.name, "import"), { ...chosen(this.#options), ...more }, this.#file);
  }

  #draw(reply) {
    const again = () => this.#attempt("Reading the sheet…", async () => this.#draw(await this.#send()));
    const store = button(
      `Store ${counted(reply.new ?? 0, "result")}`,
      firstClick(() => this.#attempt("Storing…", () => this.#store(reply.digest))),
      { className: "primary" },
    );
    const cancel = button(reply.new ? "Cancel" : "Close", () => this.#close());
    const { asked, folded } = sheetOptions(reply, this.#options, again);
    const parts = [
      el("h3", {}, this.#file.name),
      reply.faults.length ? refusal(reply.faults) : sheetPreview(this.#study, reply),
      (reply.warnings ?? []).map((text) => el("p", { className: "caution" }, text)),
      reply.new === 0 && el("p", {}, "This sheet has nothing new to store."),
      asked,
      el("div", { className: "tools" }, reply.new > 0 && store, cancel),
      folded,
    ];
    replace(this.#preview, parts);
    this.#preview.hidden = false;
  }

  /** The server stores the sheet only if it would still do what the preview with this `digest` has shown. */
  async #store(digest) {
    const reply = await this.#send({ confirm: digest });
    if (reply.stored === undefined && reply.new !== 0) {
      this.#draw(reply);
      this.#activity.say(
        "Nothing was stored now: this preview is new, since the study has changed. Check it again.",
        "caution",
      );
      return;
    }
    const said = reply.stored
      ? `Stored ${counted(reply.stored, "result")} from ${this.#file.name}.`
      : `The results in ${this.#file.name} are already stored.`;
    this.#close();
    const overview = el("a", { href: addresses.study(this.#study.name) }, "See the best settings so far");
    this.#activity.say([said, " ", overview, ", or get the next round."]);
  }

  #close() {
    this.#preview.hidden = true;
    this.#preview.replaceChildren();
    this.#activity.say("");
  }
}

function refusal(faults) {
  return el(
    "div",
    { className: "problem", role: "alert" },
    "This sheet cannot be stored as it is:",
    el(
      "ul",
      {},
      faults.map((text) => el("li", {}, text)),
    ),
  );
}

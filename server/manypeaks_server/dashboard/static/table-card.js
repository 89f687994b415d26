// A card with a table, and a note on what the table leaves out.

import { card, el, fill, scroller } from "./dom.js";

export class TableCard {
  #note = el("p", { className: "note" });
  #rows;

  constructor(name, title, tools) {
    this.#rows = scroller(`${title}, table`);
    this.element = card(name, title, tools, this.#rows, this.#note);
  }

  show(table, note) {
    this.#rows.hidden = !table;
    fill(this.#rows, table);
    fill(this.#note, note);
  }
}

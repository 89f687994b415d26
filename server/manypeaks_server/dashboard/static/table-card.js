// A card with a table, and a note on what the table leaves out.

import { card, el, fill, scroller } from "./dom.js";

// "tight" leaves out the minor columns, and in "blocks" each row is a block of labelled cells.
const LAYOUTS = ["", "tight", "blocks"];
const SHORT_HEADING = 32;
const SHORT_TEXT = 14;

export class TableCard {
  #note = el("p", { className: "note" });
  #rows;
  #width = 0;

  constructor(name, title, tools) {
    this.#rows = scroller(`${title}, table`);
    this.element = card(name, title, tools, this.#rows, this.#note);
    new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width !== this.#width) requestAnimationFrame(() => this.#fit());
      this.#width = contentRect.width;
    }).observe(this.element);
  }

  show(table, note) {
    if (table) label(table);
    this.#rows.hidden = !table;
    fill(this.#rows, table);
    fill(this.#note, note);
    this.#fit();
  }

  /** Takes the first layout in which the table is not too wide. A table with a sticky column scrolls instead. */
  #fit() {
    const rows = this.#rows;
    const { scrollTop } = rows;
    for (const layout of LAYOUTS) {
      rows.className = `scroller ${layout}`;
      if (rows.scrollWidth <= rows.clientWidth + 1 || rows.querySelector(".first")) break;
    }
    rows.scrollTop = scrollTop;
  }
}

/** Gives each cell what it needs in a block: its heading, and whether its column has long texts. */
function label(table) {
  for (const { cellIndex, textContent: heading } of table.tHead.rows[0].cells) {
    const cells = [...table.tBodies[0].rows].map((row) => row.cells[cellIndex]);
    const hasLongText = (cell) => cell.matches(".text, .time") && cell.textContent.length > SHORT_TEXT;
    const isLong = heading.length > SHORT_HEADING || cells.some(hasLongText);
    for (const cell of cells) {
      cell.dataset.label = heading;
      cell.classList.toggle("lengthy", isLong);
    }
  }
}

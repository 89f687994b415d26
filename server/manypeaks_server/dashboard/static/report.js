// The parts of a saved report that need scripts, drawn from data in the file itself.

import { keepingRows, optimumRows } from "./design-rows.js";
import { designTable } from "./design-tables.js";
import { DesignView } from "./design-view.js";
import { card, el } from "./dom.js";
import { importanceView } from "./importance.js";
import { SliceView } from "./slice-view.js";
import { StudyView } from "./study-view.js";
import { importanceWords } from "./words.js";

const data = JSON.parse(document.getElementById("study").textContent);

/** The plots of the curves that start with this one. `further` are those that `reply` lacks. */
function curvesFrom(curve, reply, further) {
  const pages = [reply.plots.filter((plot) => plot.name === "curve"), ...further];
  return pages.find((plots) => plots[0].output === curve);
}

async function showDesigns({ comparison, comparedCurves, slices }) {
  const { designs } = comparison;
  const view = new DesignView((curve) =>
    view.show({ ...comparison, plots: curvesFrom(curve, comparison, comparedCurves) }),
  );
  const trial = { label: "trial", cell: (design) => design.trial.id };
  const rows = [...optimumRows(comparison), trial, ...keepingRows()];
  const sliced = slices.map(([name]) => new SliceView(`Slices of the model${name && ` of ${name}`}`));
  document
    .getElementById("designs")
    .replaceChildren(
      card("design-result", "Results", designTable(designs, rows)),
      ...Object.values(view.elements),
      ...sliced.map((each) => each.element),
    );
  await view.show(comparison);
  for (const [index, [, reply]] of slices.entries()) {
    sliced[index].name(designs);
    await sliced[index].show(reply);
  }
}

function showOverview({ overview, maps, curves, importance }) {
  let shown = overview;
  /** Puts these plots in the place of all that have the same name. */
  const replace = (plots, axes = {}) => {
    const others = shown.plots.filter((plot) => plot.name !== plots[0].name);
    shown = { ...shown, ...axes, plots: [...others, ...plots] };
    view.show(shown);
  };
  const matters = ([of, reply]) => [el("p", {}, importanceWords(reply, of)), importanceView(overview.study, reply, of)];
  const view = new StudyView(
    null,
    ({ x, y }) => replace([maps.find((each) => each.x === x && each.y === y).plot], { x, y }),
    (curve) => replace(curvesFrom(curve, overview, curves)),
    importance.length > 0 && card("insight", "What matters", importance.map(matters)),
    { words: false },
  );
  document.getElementById("overview").replaceChildren(view.element);
  return view.show(overview);
}

/** Plotly cannot redraw while the page is laid out for paper, so its pictures are scaled instead. */
function preparePrint() {
  for (const folded of document.querySelectorAll("details")) folded.open = true;
  for (const picture of document.querySelectorAll(".main-svg")) {
    picture.setAttribute("viewBox", `0 0 ${picture.getAttribute("width")} ${picture.getAttribute("height")}`);
  }
}

addEventListener("beforeprint", preparePrint);
addEventListener("afterprint", () => {
  for (const picture of document.querySelectorAll(".main-svg")) picture.removeAttribute("viewBox");
});
await Promise.all([data.comparison && showDesigns(data), showOverview(data)]);

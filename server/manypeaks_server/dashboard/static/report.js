// A saved report: the study's page, drawn from data in the file itself.

import { card } from "./dom.js";
import { importanceView } from "./importance.js";
import { StudyView } from "./study-view.js";

const { overview, maps, curves, importance } = JSON.parse(document.getElementById("study").textContent);
let shown = overview;

/** Puts these plots in the place of all that have the same name. */
function replace(plots, axes = {}) {
  const others = shown.plots.filter((plot) => plot.name !== plots[0].name);
  shown = { ...shown, ...axes, plots: [...others, ...plots] };
  view.show(shown);
}

const pages = [overview.plots.filter((plot) => plot.name === "curve"), ...curves];
const view = new StudyView(
  null,
  ({ x, y }) => replace([maps.find((each) => each.x === x && each.y === y).plot], { x, y }),
  (curve) => replace(pages.find((plots) => plots[0].output === curve)),
  importance.length > 0 &&
    card(
      "insight",
      "What matters",
      importance.map(([of, reply]) => importanceView(overview.study, reply, of)),
    ),
);
document.querySelector("main").replaceChildren(view.element);
view.show(overview);

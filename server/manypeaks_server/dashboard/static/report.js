// A saved report: the study's page, drawn from data in the file itself.

import { StudyView } from "./study-view.js";

const { overview, maps } = JSON.parse(document.getElementById("study").textContent);

const view = new StudyView(null, ({ x, y }) => {
  const { plot } = maps.find((each) => each.x === x && each.y === y);
  view.show({ ...overview, x, y, plots: [plot] });
});
document.querySelector("main").replaceChildren(view.element);
view.show(overview);

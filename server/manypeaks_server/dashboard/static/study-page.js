// One study, live.

import { addresses } from "./addresses.js";
import { Bench } from "./bench.js";
import { InsightCard } from "./insight-card.js";
import { following, read } from "./live.js";
import { Picks } from "./picks.js";
import { StudyView } from "./study-view.js";

/** `query` names the study and the axes of its map. `hurry` asks for a refresh now. */
export function studyPage(query, readOnly, hurry) {
  const name = query.get("study");
  let axes = { x: query.get("x") ?? "", y: query.get("y") ?? "" };
  let curve = "";
  let closed = false;

  const bench = new Bench(name, readOnly, hurry);
  const onAxes = (chosen) => {
    axes = chosen;
    history.replaceState(null, "", addresses.study(name, axes));
    hurry();
  };
  const onCurve = (chosen) => {
    curve = chosen;
    hurry();
  };
  const insight = new InsightCard(name);
  const picks = new Picks(name, readOnly, hurry);
  const view = new StudyView(bench, onAxes, onCurve, insight.element, { importance: insight.words, picks });
  document.title = `${name} · manypeaks`;

  const follow = following(name, {
    wanted: () => JSON.stringify([axes, curve]),
    load(study) {
      const known = (axis) => (study.parameters.some((each) => each.name === axis) ? axis : "");
      return read(name, "overview", { x: known(axes.x), y: known(axes.y), curve }).catch((error) => {
        if (error.status === 400) curve = ""; // it is no longer among the curves
        throw error;
      });
    },
    show(overview) {
      if (closed) return null;
      const drawn = view.show(overview);
      bench.show(overview); // its controls work while the plots are being drawn
      insight.show(overview);
      return drawn;
    },
  });

  return {
    element: view.element,
    async refresh() {
      const cost = await follow();
      view.tick();
      insight.tick();
      return cost;
    },
    close() {
      closed = true;
      view.close();
    },
  };
}

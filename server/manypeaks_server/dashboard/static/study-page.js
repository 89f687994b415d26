// One study, live.

import { addresses } from "./addresses.js";
import { call, studyPath } from "./api.js";
import { Bench } from "./bench.js";
import { InsightCard } from "./insight-card.js";
import { Picks } from "./picks.js";
import { StudyView } from "./study-view.js";

/** `query` names the study and the axes of its map. `hurry` asks for a refresh now. */
export function studyPage(query, readOnly, hurry) {
  const name = query.get("study");
  let axes = { x: query.get("x") ?? "", y: query.get("y") ?? "" };
  let curve = "";
  let shown = null;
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

  return {
    element: view.element,
    async refresh() {
      const study = await call("GET", studyPath(name, "?skip_settled=true&skip_outputs=true"));
      if (!study.parameters.some((each) => each.name === axes.x)) axes.x = "";
      if (!study.parameters.some((each) => each.name === axes.y)) axes.y = "";
      const wanted = new URLSearchParams({ ...axes, ...(curve && { curve }) });
      let cost = 0;
      if (version(study, wanted) !== shown) {
        const started = performance.now();
        const overview = await call("GET", studyPath(name, `/overview?${wanted}`)).catch((error) => {
          if (error.status === 400) curve = ""; // it is no longer among the curves
          throw error;
        });
        cost = performance.now() - started;
        if (closed) return 0;
        const drawn = view.show(overview);
        bench.show(overview); // its controls work while the plots are being drawn
        insight.show(overview);
        await drawn;
        shown = version(overview.study, wanted);
      }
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

/** A lease that runs out changes `pending` before anything is stored. */
function version(study, axes) {
  return `${study.uid} ${study.updated_at} ${study.pending} ${axes}`;
}

// Lays out the overview of a study, for the dashboard and for a report.

import { CurveCards } from "./curve-cards.js";
import { card, el, fill } from "./dom.js";
import { age, counted, short, whole } from "./format.js";
import { FrontView } from "./front-view.js";
import { MapCard } from "./map-card.js";
import { aim, isFit, traded } from "./outputs.js";
import { hasEquality, listed, spaceFacts, varying } from "./parameters.js";
import { PlotCard } from "./plot-card.js";
import { progressBar, stateBadge } from "./progress.js";
import { TableCard } from "./table-card.js";
import { failuresTable, isUnfixed, latestTable, openTable, optimaTable, outputsTable, starredTable } from "./tables.js";
import { foundWords, settledWords } from "./words.js";

const MOST_BESIDE_MAP = 2; // parameters; with more, the table of optima takes the page's whole width
const LONGEST_BESIDE_MAP = 36; // characters, in their names or choices together
const MOST_BESIDE_ONE_PLOT = 14; // parameters; with more, their parallel coordinates are as tall as three plots
const MOST_ON_MAP = 2; // parameters; with more, the front has parallel coordinates beside it
const SETTLED = "Whether more evaluations are unlikely to add or improve an optimum or a family of interest";
const SEEMS_NOISY =
  "The results seem noisy: those at the same or nearly the same settings disagree. " +
  "Until the study is marked noisy, it takes lucky readings for optima. ";

export class StudyView {
  #heading = el("div", { className: "heading" });
  #facts = el("dl", { className: "facts" });
  #space = el("dl", { className: "facts space", "aria-label": "The space" });
  #noise = el("p", { className: "caution", role: "status" }, SEEMS_NOISY);
  #words = el("p");
  #clockOffset = 0;
  #bench;
  #picks;
  #tables;
  #plots;
  #curves;
  #front;
  #answer = el("div", { className: "findings" }); // the cards that `#arrange` lays out
  #arrangement = null;

  /**
   * `bench` supplies the controls, of which a report has none. `onAxes` and `onCurve` are told what the reader
   * chooses. `insight` is the card on what matters, and `importance` an element that says it in words. `picks` is as
   * for the tables. Without `words`, the summary and the stars' reasons are left to the caller.
   */
  constructor(bench, onAxes, onCurve, insight, { words = true, importance = null, picks = null } = {}) {
    this.#bench = bench;
    this.#picks = picks;
    this.#curves = new CurveCards(onCurve);
    const tools = bench?.tools ?? {};
    this.#noise.append(tools.noise ?? "Its owner can do so with “manypeaks update --noisy”.");
    this.#tables = {
      optima: new TableCard("optima-table", "Optima", picks && el("div", { className: "tools" }, picks.compareLink())),
      starred: new TableCard("starred-table", "Starred"),
      outputs: new TableCard("outputs-table", "Outputs at the optima"),
      open: new TableCard("open", "Waiting for a result", tools.open),
      latest: new TableCard("latest", "Latest results", tools.latest),
      failures: new TableCard("failures", "Failures", tools.failures),
    };
    this.#plots = {
      map: new MapCard(onAxes),
      optima: new PlotCard(),
      best: new PlotCard(),
      count: new PlotCard(),
    };
    this.#front = new FrontView([this.#plots.map, this.#plots.optima], picks);
    Object.assign(this.#plots, { front: this.#front.front, hypervolume: this.#front.hypervolume });
    const { starred, open, latest, failures } = this.#tables;
    this.element = el(
      "div",
      { className: "study", hidden: true },
      el("div", { className: "top" }, this.#heading, tools.study),
      this.#facts,
      this.#space,
      this.#noise,
      words && [card("in-short", "In short", this.#words, importance), starred.element],
      this.#answer,
      insight,
      elements(open, failures, latest),
      tools.messages,
    );
  }

  /** An update may change the number of objectives while the page is open. */
  #arrange(study) {
    const size = varying(study).length;
    const single = size > MOST_BESIDE_ONE_PLOT ? "tall" : "optima";
    const arrangement = traded(study).length ? (size === MOST_ON_MAP ? "map" : "lines") : single;
    if (arrangement === this.#arrangement) return;
    this.#arrangement = arrangement;
    const { map, optima: compared, best, count, front, hypervolume } = this.#plots;
    const pair = (...cards) => el("div", { className: "pair" }, cards);
    const [beside, below] = arrangement === "map" ? [map, compared] : [compared, map];
    const { optima, outputs } = this.#tables;
    const ofTradeOffs = () => [
      pair(elements(front, beside)),
      elements(this.#front.designs, this.#front.families, this.#curves),
      pair(elements(hypervolume, below)),
    ];
    const layouts = {
      map: ofTradeOffs,
      lines: ofTradeOffs,
      optima: () => [
        pair(el("div", { className: "stack" }, elements(optima, compared)), map.element),
        elements(this.#curves, outputs),
        pair(elements(best, count)),
      ],
      tall: () => [
        optima.element,
        pair(compared.element, el("div", { className: "column" }, elements(map, best, count))),
        elements(this.#curves, outputs),
      ],
    };
    this.#answer.replaceChildren(...layouts[arrangement]().flat());
  }

  async show(overview) {
    const { study } = overview;
    this.#arrange(study);
    this.element.hidden = false;
    this.element.dataset.objectives = traded(study).length || 1;
    this.element.classList.toggle("bare", !overview.optima.length);
    this.element.classList.toggle("wide", isWide(study));
    this.#clockOffset = overview.now - performance.now() / 1000;
    fill(
      this.#heading,
      el("h1", {}, study.name),
      stateBadge(study),
      el("p", { className: "note" }, summary(study)),
    );
    fill(
      this.#facts,
      facts(overview).map(([name, value]) => el("div", {}, el("dt", {}, name), el("dd", {}, value))),
    );
    this.#showSpace(study);
    fill(this.#words, `${foundWords(overview)} ${settledWords(overview)}`);
    this.#picks?.keepOnly([...overview.optima.map((each) => each.trial), ...overview.starred.map((each) => each.id)]);
    this.#noise.hidden = !study.seems_noisy;
    if (!traded(study).length) this.#showOptima(overview);
    this.#showTrials(overview);
    this.tick();
    if (traded(study).length) await this.#front.show(overview, noOptima(study));
    for (const plot of overview.plots) await this.#plots[plot.name]?.show(plot, overview);
    await this.#curves.show(
      overview.plots.filter((plot) => plot.name === "curve"),
      overview.curve_names,
      traded(study).length ? "Trade-off" : "Optimum",
    );
  }

  #showSpace(study) {
    const entries = spaceFacts(study).map(([name, texts]) => [
      el("dt", {}, name),
      texts.map((text) => el("dd", {}, text)),
    ]);
    this.#space.hidden = !entries.length;
    fill(
      this.#space,
      entries.map((entry) => el("div", {}, entry)),
    );
  }

  #showOptima(overview) {
    const { study, optima } = overview;
    const hint = this.#picks && optima.length > 1 && "Tick two or three to compare them. ";
    this.#tables.optima.show(
      optimaTable(overview, this.#picks),
      optima.length ? [part(optima.length, overview.optimum_count, "best"), legend(overview), hint] : noOptima(study),
    );
    const outputs = outputsTable(overview);
    const hasTargets = outputs?.querySelector(".number small");
    this.#tables.outputs.show(outputs, hasTargets && "Under a number: its distance from the target.");
    this.#tables.outputs.element.hidden = !outputs;
  }

  #showTrials(overview) {
    const { study, open, latest, failures } = overview;
    const actions = this.#bench?.rowActions ?? {};
    this.#tables.open.show(
      openTable(overview, this.#picks, actions.open),
      open.length ? part(open.length, study.pending + study.retracted, "oldest") : "No trial is waiting.",
    );
    this.#tables.latest.show(latestTable(overview, this.#picks, actions.finished), !latest.length && "No results yet.");
    this.#tables.starred.show(starredTable(overview, this.#picks));
    this.#tables.starred.element.hidden = !overview.starred.length;
    this.#tables.failures.show(failuresTable(overview, this.#picks), part(failures.length, study.failed, "last"));
    this.#tables.open.element.hidden = !open.length && !this.#bench;
    this.#tables.failures.element.hidden = !failures.length;
  }

  /** Ages go by the database's clock, whatever this computer's says. */
  tick() {
    const now = this.#clockOffset + performance.now() / 1000;
    for (const cell of this.element.querySelectorAll("[data-since]")) {
      cell.textContent = age(now - cell.dataset.since);
    }
  }

  close() {
    for (const plot of Object.values(this.#plots)) plot.close();
    this.#curves.close();
  }
}

function elements(...parts) {
  return parts.map((each) => each.element);
}

/** Whether the table of optima needs the page's whole width. */
function isWide(study) {
  const parameters = varying(study);
  const further = (study.candidate_columns?.length ?? 0) + Number(study.rules?.length > 0) + Number(isFit(study));
  const longest = (each) => Math.max(each.name.length, ...listed(each).map((choice) => String(choice).length));
  const length = parameters.reduce((sum, each) => sum + longest(each), 0);
  return study.noisy || parameters.length + further > MOST_BESIDE_MAP || length > LONGEST_BESIDE_MAP;
}

function part(shown, all, which) {
  return shown < all && `The ${which} ${whole(shown)} of ${whole(all)}. `;
}

function summary(study) {
  const notes = Object.entries(study.metadata).filter(([key]) => !key.startsWith("manypeaks."));
  return [
    `${aim(study)} over ${counted(varying(study).length, "parameter")}`,
    ...(study.noisy ? ["noisy"] : []),
    ...(study.stop_when_settled ? ["stops when settled"] : []),
    `algorithm ${study.algorithm}`,
    `seed ${study.seed}`,
    ...notes.map(([key, text]) => `${key}: ${text}`),
  ].join(" · ");
}

function facts({ study, optima, optimum_count: optimumCount, families }) {
  const rare = ["expired", "retracted", "outside"].filter((name) => study[name]);
  return [
    [traded(study).length ? "trade-offs" : "optima", whole(optimumCount)],
    traded(study).length
      ? ["families", whole(families.length)]
      : ["best value", optima.length ? short(optima[0].value) : "–"],
    ["settled", el("span", { title: SETTLED }, study.settled ? "yes" : "not yet")],
    ["budget used", progressBar(study)],
    ...["completed", "pending", "failed", ...rare].map((name) => [name, whole(study[name])]),
    ...(study.queued ? [["queued starts", whole(study.queued)]] : []),
  ];
}

/** How to read the table of optima. */
function legend({ study, optima, margin }) {
  const unfixed = study.parameters.filter((one) => optima.some((each) => isUnfixed(study, one, each)));
  const names = unfixed.length ? unfixed.map((each) => each.name).join(", ") : "the parameters";
  return [
    study.within !== null && `Those within ${short(study.within)} of the best. `,
    optima.some((each) => Object.keys(each.uncertainty).length) &&
      "± is a fitted parameter’s standard error. ",
    optima.some((each) => Object.keys(each.ranges).length) &&
      `Under each setting: how far it may move alone before the value is worse by ${short(margin, 3)}. `,
    optima.some((each) => Object.keys(each.ranges).length) &&
      hasEquality(study) &&
      "Under an equality, one other parameter makes up the difference. ",
    optima.some((each) => each.flat_directions) &&
      el(
        "strong",
        {},
        "An optimum with flat directions lies on a curve or surface of equally good settings: " +
          `the data do not fix ${names} there.`,
      ),
  ];
}

function noOptima(study) {
  if (study.completed) {
    return `None yet: no result is both feasible and within the ${spaceFacts(study).length ? "space" : "bounds"}.`;
  }
  return study.failed
    ? "None yet: every evaluation has failed."
    : "None yet. Start a worker, or ask for experiments: one by one below, or as a spreadsheet under Sheets.";
}

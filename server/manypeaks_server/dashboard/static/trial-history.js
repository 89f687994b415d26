// What has happened to a trial, oldest first.

import { el } from "./dom.js";
import { age, counted, moment, short } from "./format.js";
import { toldConstraints } from "./outputs.js";
import { stated, valueIn } from "./parameters.js";

/** `link` gives a link to another trial. */
export function trialHistory(study, trial, link) {
  const { worker, outside, lapses, created_at: created, finished_at: finished, lease_expires_at: lease } = trial;
  const hasResult = ["COMPLETED", "FAILED"].includes(trial.state);
  const took = hasResult && !outside && !trial.retractions.length && `, after ${duration(finished - created)}`;
  const events = [
    [created, outside ? `Added${worker && ` by ${worker}`}.` : `Handed out${worker && ` to ${worker}`}.`],
    ...trial.retractions.map((each) => [each.retracted_at, retraction(study, each)]),
    hasResult && [finished, `${trial.state === "FAILED" ? "Failed" : "Completed"}${took || ""}.`],
    trial.state === "EXPIRED" && [finished, "Given back, or its lease ran out. A late result still counts."],
    lapses > 0 && [null, `A lease on these settings has run out ${lapses === 1 ? "once" : counted(lapses, "time")}.`],
    trial.offered_again_as !== null && [null, ["Offered again as ", link(trial.offered_again_as), "."]],
    lease !== null && [lease, "Its lease runs out, unless its worker renews it."],
  ];
  const item = ([time, what]) => el("li", {}, el("time", {}, time !== null && moment(time)), el("div", {}, what));
  return el("ol", { className: "events" }, events.filter(Boolean).map(item));
}

function duration(seconds) {
  return seconds < 10 ? `${short(Math.max(seconds, 0), 2)} s` : age(seconds);
}

function retraction(study, { reason, result }) {
  const told = (numbers) => (Array.isArray(numbers) ? counted(numbers.length, "point") : short(numbers));
  const adjusted = study.parameters.filter(
    (each) => ![undefined, valueIn(result.params, each)].includes(valueIn(result.asked_params, each)),
  );
  const constraints = toldConstraints(study, { ...result, state: result.error ? "FAILED" : "COMPLETED" });
  const parts = [
    result.value !== null && `value ${short(result.value)}`,
    result.error && `failed: ${result.error}`,
    ...Object.entries(result.outputs).map(([name, numbers]) => `${name} = ${told(numbers)}`),
    constraints.length > 0 && `constraints ${constraints.map((each) => short(each, 3)).join(", ")}`,
    ...adjusted.map((each) => `used ${stated(each, valueIn(result.params, each))}`),
    ...Object.entries(result.metadata).map(([key, text]) => `${key}: ${text}`),
  ];
  return [
    reason ? `Retracted: ${reason}` : "Retracted.",
    el("div", { className: "note long" }, `The old result: ${parts.filter(Boolean).join("; ")}`),
  ];
}

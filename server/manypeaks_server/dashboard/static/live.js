// Keeps a page up to date at little cost to the study's workers.

import { call, studyPath } from "./api.js";

/**
 * A page's `refresh`. `load` makes the costly calls, and `show` gets what that gives. They run only when the study has
 * changed, or what `wanted` gives has. `load` is given the study, without its outputs.
 */
export function following(name, { wanted = () => "", load, show }) {
  let shown = null;
  return async () => {
    const study = await call("GET", studyPath(name, "?skip_settled=true&skip_outputs=true"));
    // A lease that runs out changes `pending` before anything is stored.
    const version = `${study.uid} ${study.updated_at} ${study.pending} ${wanted()}`;
    if (version === shown) return 0;
    const started = performance.now();
    const loaded = await load(study);
    const cost = performance.now() - started;
    await show(loaded);
    shown = version;
    return cost;
  };
}

/** A list among the `fields` is a repeated field of the request. */
export function read(name, what, fields) {
  const pairs = Object.entries(fields).flatMap(([key, given]) => [given].flat().map((each) => [key, each]));
  return call("GET", studyPath(name, `/${what}?${new URLSearchParams(pairs.filter(([, each]) => each !== ""))}`));
}

/** Reads comparisons, with the curves that the reader has chosen for as long as the study has them. */
export class Comparisons {
  curve = "";
  #name;

  constructor(name) {
    this.#name = name;
  }

  read(fields) {
    return read(this.#name, "comparison", { ...fields, curve: this.curve }).catch((error) => {
      if (error.status !== 400 || !this.curve) throw error;
      this.curve = "";
      return this.read(fields);
    });
  }
}

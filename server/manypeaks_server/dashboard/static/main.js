// Shows the page that the address names, and keeps it up to date through outages.

import { addressed, addresses } from "./addresses.js";
import { Refusal, call, token } from "./api.js";
import { el } from "./dom.js";
import { signInPage } from "./sign-in-page.js";
import { studyNav } from "./study-nav.js";

// For each `page=` of an address, its module and the function in it. A module is fetched when it is first needed.
const PAGES = new Map([
  ["", ["./list-page.js", "listPage"]],
  ["new", ["./new-study-page.js", "newStudyPage"]],
]);
const STUDY_PAGES = new Map([
  ["", ["./study-page.js", "studyPage"]],
  ["trials", ["./trials-page.js", "trialsPage"]],
  ["sheets", ["./sheets-page.js", "sheetsPage"]],
  ["settings", ["./settings-page.js", "settingsPage"]],
  ["trial", ["./trial-page.js", "trialPage"]],
  ["optimum", ["./optimum-page.js", "optimumPage"]],
  ["compare", ["./compare-page.js", "comparePage"]],
]);

const POLL_MS = 1000;
const RETRY_MS = 2000;
// A page rests this many times as long as it keeps the server busy, so a big study's workers hardly notice it.
const REST_FACTOR = 15;
const LONGEST_REST_MS = 60_000;

const main = document.querySelector("main");
const trouble = document.getElementById("trouble");
const signOut = document.getElementById("sign-out");
const readOnlyBadge = document.getElementById("read-only");

let visit = null;

/**
 * One stay on one page. A page has an `element`, perhaps a `close`, and a `refresh`, which returns the
 * milliseconds that any costly call took.
 */
class Visit {
  #page = null;
  #wake = () => {};
  #hurried = false;
  #over = false;
  #lastCost = 0;

  async run() {
    while (!this.#over) {
      this.#hurried = false;
      const rest = document.hidden && this.#page ? POLL_MS : await this.#refresh();
      if (this.#hurried) continue;
      await new Promise((resolve) => {
        this.#wake = resolve;
        setTimeout(resolve, rest);
      });
    }
  }

  hurry() {
    this.#hurried = true;
    this.#wake();
  }

  end() {
    this.#over = true;
    this.#page?.close?.();
  }

  /** Returns how long to rest. */
  async #refresh() {
    try {
      if (!this.#page) await this.#open();
      const cost = this.#over ? 0 : await this.#page.refresh();
      if (!this.#over) trouble.hidden = true;
      // One slow call proves little: the first has to read the whole study.
      const usual = Math.min(cost, this.#lastCost);
      this.#lastCost = cost || this.#lastCost;
      return Math.min(LONGEST_REST_MS, Math.max(POLL_MS, REST_FACTOR * usual));
    } catch (error) {
      if (!this.#over) this.#fail(error);
      return RETRY_MS;
    }
  }

  async #open() {
    const { read_only: readOnly } = await call("GET", "dashboard/access");
    if (this.#over) return;
    readOnlyBadge.hidden = !readOnly;
    signOut.hidden = !token.get();
    const query = addressed();
    const [study, name] = [query.get("study"), query.get("page") ?? ""];
    const makePage = await load(study ? STUDY_PAGES : PAGES, name);
    if (this.#over) return;
    this.#page = makePage(query, readOnly, () => this.hurry());
    main.replaceChildren(...(study ? [studyNav(study, name, readOnly)] : []), this.#page.element);
    scrollTo(0, 0);
  }

  #fail(error) {
    if (!(error instanceof Refusal)) reportError(error);
    trouble.hidden = error.status === 401 || error.status === 404;
    if (error.status === 401) {
      this.end();
      readOnlyBadge.hidden = signOut.hidden = true;
      main.replaceChildren(signInPage(token.get() ? error.message : "", start));
      main.querySelector("input").focus();
      token.forget();
    } else if (error.status === 404) {
      this.end();
      const back = el("a", { href: addresses.studies() }, "All studies");
      main.replaceChildren(
        el("div", { className: "card alone" }, el("h1", {}, "Not found"), el("p", {}, error.message), back),
      );
    } else {
      const text = `Not up to date: ${error.message}. Trying again…`;
      if (trouble.textContent !== text) trouble.textContent = text;
    }
  }
}

async function load(pages, name) {
  if (!pages.has(name)) throw new Refusal(404, `The dashboard has no page “${name}”.`);
  const [file, maker] = pages.get(name);
  // A browser remembers that an import has failed, so only a reload can help.
  const module = await import(file).catch((error) => {
    throw new Refusal(404, `This page could not be loaded (${error.message}). Reload to try again.`);
  });
  return module[maker];
}

function start() {
  visit?.end();
  visit = new Visit();
  visit.run();
}

signOut.addEventListener("click", () => {
  token.forget();
  start();
});
window.addEventListener("hashchange", start);
document.addEventListener("visibilitychange", () => visit.hurry());
start();

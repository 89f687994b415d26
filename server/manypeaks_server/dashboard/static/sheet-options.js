// The answers to what a file leaves open. They are the options of `manypeaks import`.

import { el } from "./dom.js";
import { selectField, tick } from "./form-parts.js";

const FROM_FILE = ["", "as the file shows"];
const MARKS = [FROM_FILE, [".", "point: 1,234.5"], [",", "comma: 1.234,5"]];
const SCALES = [
  ["", "as the study shows"],
  ["number", "number: 82.8% is 82.8"],
  ["fraction", "fraction: 82.8% is 0.828"],
];
const ENCODINGS = [
  FROM_FILE,
  ...Object.entries({
    "utf-8": "Unicode",
    "utf-16": "Unicode",
    cp1252: "Western European",
    cp1250: "Central European",
    cp1251: "Cyrillic",
    cp1253: "Greek",
    cp1254: "Turkish",
    cp1255: "Hebrew",
    cp1256: "Arabic",
    cp1257: "Baltic",
    cp1258: "Vietnamese",
    cp874: "Thai",
    cp932: "Japanese",
    cp936: "Simplified Chinese",
    cp949: "Korean",
    cp950: "Traditional Chinese",
    mac_roman: "old Mac",
    cp850: "DOS, Western European",
    cp437: "DOS, United States",
    cp866: "DOS, Cyrillic",
  }).map(([name, script]) => [name, `${script} (${name})`]),
];

/** The query that the server takes: the options that are set. */
export function chosen(options) {
  return Object.fromEntries(Object.entries(options).filter(([key, text]) => text && key !== "id"));
}

/**
 * The controls that the server's `reply` has `asked` for, or that are in use, and the others `folded` away.
 * Each keeps its
 * answer in `options`, and calls `changed`.
 */
export function sheetOptions(reply, options, changed) {
  const select = (label, key, offered) => {
    const current = (options[key] ??= "");
    const gone = offered.some(([value]) => value === current) ? [] : [[current, current]];
    return selectField(label, options, key, [...offered, ...gone], { changed });
  };
  const inUse = (prefix) => Object.keys(chosen(options)).filter((key) => key.startsWith(prefix));
  const each = (prefix, names) => [...new Set([...names, ...inUse(prefix).map((key) => key.slice(prefix.length))])];
  const listed = (first, texts) => [["", first], ...texts.map((text) => [text, text])];
  const correct = (checked) => {
    options.correct = checked ? "yes" : "";
    changed();
  };
  const controls = {
    correct:
      (reply.asks.includes("correct") || Boolean(options.correct)) &&
      tick("Replace stored results", Boolean(options.correct), correct, { "data-key": "correct" }),
    sheet:
      Boolean(reply.worksheets.length || options.sheet) &&
      select("Worksheet", "sheet", listed("choose…", reply.worksheets)),
    percent: each("percent.", reply.percentages).map((name) =>
      select(`Percentages in ${name}`, `percent.${name}`, SCALES),
    ),
    decimal: select("Decimal mark", "decimal", MARKS),
    encoding: select("Encoding", "encoding", ENCODINGS),
    column: each("column.", reply.headings.length ? reply.columns : []).map((name) =>
      select(`Column for ${name}`, `column.${name}`, listed("by its heading", reply.headings)),
    ),
  };
  const some = (wanted) =>
    Object.keys(controls)
      .filter((key) => wanted === (reply.asks.includes(key) || inUse(key).length > 0))
      .map((key) => controls[key]);
  const fields = (content) => el("div", { className: "fields roomy" }, content);
  const folded = el("details", {}, el("summary", {}, "How the file is read"), fields(some(false)));
  return { asked: fields(some(true)), folded };
}

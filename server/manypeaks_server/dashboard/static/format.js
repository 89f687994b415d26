// Numbers and times, as people read and type them.

/** A setting or value, with at most this many digits. */
export function short(value, digits = 6) {
  if (typeof value !== "number") return String(value ?? "");
  if (Number.isInteger(value) && Math.abs(value) < 1e15) return String(value);
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size < 1e-3 || size >= 1e9 ? rounded.toExponential() : String(rounded);
}

/** The ends of a range, with the digits that show its length to about a hundredth. */
export function ends({ low, high }) {
  const more = Math.floor(Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low)));
  const digits = high > low ? Math.min(3 + Math.max(more, 0), 15) : 6;
  return [short(low, digits), short(high, digits)];
}

export function percent(share, decimals = 0) {
  return `${Number((100 * share).toFixed(decimals))}%`;
}

export function whole(count) {
  return count.toLocaleString("en");
}

export function counted(count, one, many = `${one}s`) {
  return `${whole(count)} ${count === 1 ? one : many}`;
}

export function age(seconds) {
  if (seconds < 90) return `${Math.max(0, Math.round(seconds))} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  if (seconds < 172800) return `${Math.round(seconds / 3600)} h`;
  return `${Math.round(seconds / 86400)} days`;
}

export function moment(seconds) {
  return new Date(seconds * 1000).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

/** A comma is refused rather than guessed at: 1,500 is two different numbers in two different countries. */
export function parseNumber(what, text) {
  const plain = text.trim().replace("−", "-");
  if (/[%％]/.test(plain)) {
    throw new Error(
      `${what} must be a number without %, on the study’s own scale: for 82.8%, type either 82.8 or 0.828`,
    );
  }
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(plain) || !Number.isFinite(Number(plain))) {
    throw new Error(`${what} must be a number such as 0.25 or 1e-3, not “${text}”`);
  }
  return Number(plain);
}

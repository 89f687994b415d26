// Calls to the HTTP API. Every address is relative, so the page works under a reverse proxy's path.

const TOKEN_KEY = `manypeaks token for ${location.pathname}`;
const PATIENCE_MS = 120_000;
const DOWNLOAD_PATIENCE_MS = 1_800_000; // a million trials take minutes

/** The server's answer to a call that failed. `status` is 0 if there was no answer. */
export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const token = {
  get: () => sessionStorage.getItem(TOKEN_KEY),
  set: (text) => sessionStorage.setItem(TOKEN_KEY, text),
  forget: () => sessionStorage.removeItem(TOKEN_KEY),
};

export function studyPath(name, rest = "") {
  return `v1/studies/${encodeURIComponent(name)}${rest}`;
}

/** `crypto.randomUUID` is missing from pages that come over plain HTTP. */
export function newRequestId() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

export async function call(method, path, body) {
  return send(method, path, body, (response) => response.json());
}

export async function download(path, fileName) {
  const blob = await send("GET", path, undefined, (response) => response.blob(), DOWNLOAD_PATIENCE_MS);
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(blob),
    download: fileName,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), PATIENCE_MS);
}

async function send(method, path, body, read, patience = PATIENCE_MS) {
  const headers = {
    ...(body && { "content-type": "application/json" }),
    ...(token.get() && { authorization: `Bearer ${token.get()}` }),
  };
  let response;
  try {
    const signal = AbortSignal.timeout(patience);
    response = await fetch(path, { method, headers, body: body && JSON.stringify(body), signal });
    if (response.ok) return await read(response);
  } catch {
    throw new Refusal(0, "the server does not answer");
  }
  const refusal = await response.json().catch(() => null);
  if (refusal?.error?.message) throw new Refusal(response.status, refusal.error.message);
  throw new Refusal(0, `the server does not answer (HTTP ${response.status})`); // a proxy's own error page
}

// Calls to the HTTP API. Every address is relative, so the page works under a reverse proxy's path.

const TOKEN_KEY = `manypeaks token for ${location.pathname}`;
const PATIENCE_MS = 120_000;
const DOWNLOAD_PATIENCE_MS = 1_800_000; // a million trials take minutes
const MOST_UPLOAD_MIB = 32; // as at the server, whose refusal a browser may lose while it is still sending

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

/** A route of the dashboard's own, about one study. */
export function labPath(name, action) {
  return `dashboard/studies/${encodeURIComponent(name)}/${action}`;
}

/** `crypto.randomUUID` is missing from pages that come over plain HTTP. */
export function newRequestId() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

export async function call(method, path, body) {
  return send(method, path, body, (response) => response.json());
}

/** Sends bytes, such as a file's, to one of the dashboard's own routes. */
export async function upload(path, query, blob) {
  if (blob.size > MOST_UPLOAD_MIB * 2 ** 20) throw tooLarge();
  const address = `${path}?${new URLSearchParams(query)}`;
  return send("POST", address, blob, (response) => response.json(), DOWNLOAD_PATIENCE_MS);
}

/** Several files go end to end, with their names and sizes in the query. */
export async function uploadFiles(path, query, files) {
  const listed = [...files.map(({ name }) => ["file", name]), ["sizes", files.map(({ size }) => size).join(",")]];
  return upload(path, [...Object.entries(query), ...listed], new Blob(files));
}

/** A copy in memory of a chosen file, which may be saved again on disk before it is sent a second time. */
export async function snapshot(file) {
  if (file.size > MOST_UPLOAD_MIB * 2 ** 20) throw tooLarge();
  const bytes = await file.arrayBuffer().catch(() => {
    throw new Error(`${file.name} cannot be read. If it is open in a spreadsheet, close it.`);
  });
  return new File([bytes], file.name);
}

function tooLarge() {
  return new Error(`An upload may have ${MOST_UPLOAD_MIB} MiB at most.`);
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
  const isBytes = body instanceof Blob;
  const headers = {
    ...(body && { "content-type": isBytes ? "application/octet-stream" : "application/json" }),
    ...(token.get() && { authorization: `Bearer ${token.get()}` }),
  };
  let response;
  try {
    const signal = AbortSignal.timeout(patience);
    response = await fetch(path, { method, headers, body: isBytes ? body : body && JSON.stringify(body), signal });
    if (response.ok) return await read(response);
  } catch {
    throw new Refusal(0, "the server does not answer");
  }
  const refusal = await response.json().catch(() => null);
  if (refusal?.error?.message) throw new Refusal(response.status, refusal.error.message);
  throw new Refusal(0, `the server does not answer (HTTP ${response.status})`); // a proxy's own error page
}

/** Requests to the daemon that served the page, with the user's token. */

import { parseExactJson } from "./exact_json.js";
import { StoredValue } from "./storage.js";

const TIMEOUT_MS = 60_000;

/** Kept for this tab only, and never put in an address. */
export const token = new StoredValue("gpucap.token", "sessionStorage");

/** Sent to the window when the daemon wants a token other than the one it got. */
export const TOKEN_WANTED = "gpucap-token-wanted";

/** A failed request, in the terms of a problem document. */
export class RequestError extends Error {
  /**
   * @param {string} title
   * @param {string} detail
   * @param {number} [status] 0 if there was no answer.
   * @param {number} [column] In the expression, in characters from 1.
   */
  constructor(title, detail, status = 0, column = 0) {
    super(detail);
    this.title = title;
    this.status = status;
    this.column = column;
  }
}

/**
 * The absolute URL of a route. It is relative to the page, so that a proxy may add a prefix.
 * @param {string} path
 */
export function routeUrl(path) {
  return new URL(`.${path}`, location.href).href;
}

/**
 * @param {string} path
 * @param {AbortSignal | undefined} signal
 * @param {object | undefined} body
 */
async function exchange(path, signal, body) {
  const headers = new Headers({ Accept: "application/json" });
  if (token.get()) {
    headers.set("Authorization", `Bearer ${token.get()}`);
  }
  if (body) {
    const type = body instanceof Blob ? "application/octet-stream" : "application/json";
    headers.set("Content-Type", type);
  }
  const deadline = AbortSignal.timeout(TIMEOUT_MS);
  try {
    const response = await fetch(routeUrl(path), {
      method: body ? "POST" : "GET",
      body: body instanceof Blob ? body : body && JSON.stringify(body),
      headers,
      redirect: "error",
      signal: signal ? AbortSignal.any([signal, deadline]) : deadline,
    });
    return { response, text: await response.text() };
  } catch {
    signal?.throwIfAborted();
    const remedy = `Check that gpucapd is running and can be reached at ${location.host}.`;
    throw new RequestError("The daemon does not answer", remedy);
  }
}

/**
 * GETs a JSON document, or POSTs `body` for one: a Blob as it is, and anything else as JSON.
 * @param {string} path
 * @param {AbortSignal} [signal]
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function request(path, signal, body) {
  const { response, text } = await exchange(path, signal, body);
  if (response.status === 401) {
    dispatchEvent(new Event(TOKEN_WANTED));
  }
  if (!response.headers.get("Content-Type")?.includes("json")) {
    const detail = `The answer, with status ${response.status}, is not JSON. Check the proxy.`;
    throw new RequestError("Something other than gpucapd answered", detail, response.status);
  }
  const document = parseExactJson(text);
  if (!response.ok) {
    const problem = /** @type {Api.Problem} */ (document);
    const title = problem.title ?? `Error ${response.status}`;
    throw new RequestError(title, problem.detail ?? "", response.status, problem.column);
  }
  return document;
}

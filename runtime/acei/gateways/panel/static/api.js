// Requests to the gateway. A failure is an Error whose message can be shown.

import { change } from "./state.js";
import { language, t } from "./texts.js";

const TIMEOUT_MS = 15000;
const STAMP_TIMEOUT_MS = 4000;
// These act on the station. The gateway refuses one whose stamp is old, so an action that a broken
// link has held back is not carried out after the page has given up on it.
const ACTIONS = ["command", "instructor/action"];

async function request(path, options) {
  const headers = { "Acei-Language": language, ...options?.headers };
  const signal = options?.signal ?? AbortSignal.timeout(TIMEOUT_MS);
  let response;
  try {
    response = await fetch(`api/${path}`, { ...options, headers, signal });
  } catch {
    throw new Error(t("no_answer"));
  }
  if (!response.ok) throw new Error(await response.text());
  return response.headers.get("Content-Type").includes("json") ? response.json() : response.text();
}

export function get(path, query) {
  return request(query ? `${path}?${new URLSearchParams(query)}` : path);
}

export async function post(path, body = {}) {
  const headers = { "Content-Type": "application/json" };
  if (ACTIONS.includes(path)) {
    const signal = AbortSignal.timeout(STAMP_TIMEOUT_MS);
    headers["Acei-Stamp"] = await request("stamp", { signal });
  }
  return request(path, { method: "POST", headers, body: JSON.stringify(body) });
}

/**
 * A question that a view asks each time that it is drawn. It goes to the gateway when it is new or
 * its answer is older than `everyMs`, and never shows the answer to another question. With `backOff`,
 * it also waits that many times as long as the last answer took.
 */
export function repeated(path, everyMs, backOff = 0) {
  let latest = {};
  return (query = {}) => {
    const key = JSON.stringify([query, language]);
    if (latest.key !== key) latest = { key, dueMs: 0 };
    const asked = latest;
    if (performance.now() >= asked.dueMs) {
      const askedMs = performance.now();
      asked.dueMs = Infinity;
      const finish = (outcome, waitMs) => {
        Object.assign(asked, outcome, { dueMs: performance.now() + waitMs });
        change();
      };
      get(path, query).then(
        (result) =>
          finish({ result, error: null }, everyMs + backOff * (performance.now() - askedMs)),
        (error) => finish({ result: null, error: error.message }, 2000),
      );
    }
    return asked;
  };
}

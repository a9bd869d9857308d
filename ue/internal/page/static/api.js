// Requests to the daemon. Paths are relative, so that a proxy may put the page in a folder.
import { $, toast } from "./dom.js";
import { visible } from "./format.js";
import { authorization, replaceToken, token } from "./token.js";

// request returns a response that is no error.
export async function request(path, options = {}) {
  for (;;) {
    const sent = token();
    // Without a token, a proxy's own authentication keeps the header.
    const headers = sent ? { Authorization: authorization(sent) } : {};
    const response = await fetch(path, { ...options, headers, cache: "no-store" }).catch(() => null);
    $("#offline").hidden = response !== null;
    if (!response) throw new Error("The daemon does not answer.");
    if (response.ok) return response;
    if (response.status !== 401) {
      const body = await response.json().catch(() => ({}));
      throw Object.assign(new Error(visible(body.error ?? response.statusText)), { status: response.status });
    }
    await replaceToken(sent);
  }
}

export async function get(path, query = {}) {
  const response = await request(`${path}?${new URLSearchParams(query)}`);
  return response.json();
}

const polls = [];

// refreshAll brings the next run of each poll forward.
export function refreshAll() {
  for (const now of polls) now();
}

// act posts a command, says if it fails, and returns whether it worked. With wait it does so once
// the command has ended, which holds one of the browser's few connections meanwhile.
export async function act(path, { body, wait = false } = {}) {
  const done = request(`${path}?wait=${wait}`, { method: "POST", body: body && JSON.stringify(body) });
  const response = await done.catch((error) => toast(error.message));
  refreshAll();
  return Boolean(response);
}

// poll runs job again and again, one run at a time, and rests longer where the daemon is slow.
// It returns a function that brings the next run forward; every command does that too.
export function poll(interval, job) {
  let due = false;
  let wake = () => {};
  const now = () => {
    due = true;
    wake();
  };
  polls.push(now);
  queueMicrotask(async () => {
    for (;;) {
      const start = performance.now();
      due = false;
      await job().catch((error) => $("#offline").hidden && toast(error.message));
      const rest = Math.min(Math.max(interval, 4 * (performance.now() - start)), 3 * interval);
      if (!due) await new Promise((resolve) => setTimeout((wake = resolve), rest));
    }
  });
  return now;
}

// The UE that the page is about. The address names it, so that a link leads to it.
import { get, poll } from "./api.js";
import { $ } from "./dom.js";

let name = new URLSearchParams(location.search).get("ue");
let status = null;
const watchers = [];

// selected is its status, or null until that has come.
export const selected = () => status;

export const uePath = () => `v1/ues/${encodeURIComponent(name)}`;

// watch calls show with each status, and with whether it is of another UE than the last.
export const watch = (show) => watchers.push(show);

export function select(id) {
  name = id;
  history.replaceState(null, "", `?${new URLSearchParams({ ue: id })}`);
  refresh();
}

const refresh = poll(500, async () => {
  if (!name) {
    const { ues } = await get("v1/ues", { limit: 1 }); // a shard of a load has no UE 1
    name ||= ues[0]?.id;
  }
  if (($("main").hidden = !name)) return;
  const asked = name;
  const answer = await get(uePath()).catch((error) => {
    if (error.status !== 404 || asked !== name) throw error;
    name = null;
    history.replaceState(null, "", location.pathname);
    if (status?.id !== asked) throw error; // or else the UE on show has been removed
  });
  if (asked !== name) return;
  const isOther = status?.position !== answer.position || status.id !== answer.id;
  status = answer;
  for (const show of watchers) show(status, isOther);
});

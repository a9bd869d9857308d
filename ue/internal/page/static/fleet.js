// The list of UEs. The daemon searches and pages, so the size of the fleet does not matter here.
import { get, poll } from "./api.js";
import { $, fromTemplate, setState, setText, syncList } from "./dom.js";
import { count, joined, number } from "./format.js";
import { select, watch } from "./selection.js";

const pageSize = 50;
const list = $("#ues");
const filters = [
  { id: "all", query: {}, count: (summary) => summary.ues },
  ...["registered", "registering", "failed", "unregistered"].map((state) => (
    { id: state, query: { state }, count: (summary) => summary.states[state] }
  )),
  { id: "in a call", query: { in_call: true }, count: (summary) => summary.in_call },
];

let view = { filter: filters[0], search: "", offset: 0 };
let page = { ues: [], total: 0, view: null };
let wantsFirst = false; // Enter has come before the answer to the search
let current; // runs ahead of the selection, so that keys can repeat

const refresh = poll(1500, async () => {
  if (document.hidden) return;
  const asked = view;
  const query = { ...view.filter.query, search: view.search, offset: view.offset, limit: pageSize };
  const [answer, summary] = await Promise.all([get("v1/ues", query), get("v1/summary")]);
  if (asked !== view) return;
  page = { ...answer, view };
  if (view.offset > 0 && view.offset >= page.total) return change({});
  showSummary(summary);
  showPage();
  if (wantsFirst) choose(list.firstElementChild);
  wantsFirst = false;
});

function change(part) {
  view = { ...view, offset: 0, ...part };
  list.scrollTop = 0;
  refresh();
}

function turn(pages) {
  const offset = view.offset + pages * pageSize;
  if (offset >= 0 && offset < page.total) change({ offset });
}

function showSummary(summary) {
  setText($("#version"), summary.version);
  const create = (filter) => Object.assign(document.createElement("button"), { onclick: () => change({ filter }) });
  syncList($("#filters"), filters, create, (button, filter) => {
    setText(button, `${count(filter.count(summary))} ${filter.id === "all" ? "in all" : filter.id}`);
    button.ariaPressed = filter === view.filter;
    button.hidden = filter.count(summary) === 0 && filter !== view.filter;
  });
}

function showPage() {
  list.removeAttribute("aria-activedescendant");
  syncList(list, page.ues, () => fromTemplate("ue"), (row, ue, i) => {
    const { state, identities } = ue.registration;
    const call = ue.calls.findLast((call) => call.state !== "ended");
    row.id = `ue-${i}`;
    row.ariaSelected = ue.id === current;
    if (ue.id === current) list.setAttribute("aria-activedescendant", row.id);
    $(".dot", row).className = `dot ${state}`;
    setText($(".id", row), ue.id);
    setText($(".about", row), joined(number(identities), state));
    $(".state", row).hidden = !call;
    if (call) setState($(".state", row), call.state);
  });
  const { offset } = page.view, end = offset + page.ues.length;
  setText($("#range"), page.total ? `${count(offset + 1)}–${count(end)} of ${count(page.total)}` : "No UE fits");
  $("#previous").ariaDisabled = offset === 0;
  $("#next").ariaDisabled = end >= page.total;
}

function choose(row) {
  if (!row) return;
  select((current = row.dataset.id));
  showPage();
  row.scrollIntoView({ block: "nearest" });
}

function step(rows) {
  const at = page.ues.findIndex((ue) => ue.id === current);
  choose(list.children[at < 0 ? 0 : at + rows]);
}

watch((status, isOther) => {
  if (isOther) current = status.id;
  page.ues = page.ues.map((ue) => (ue.id === status.id ? status : ue));
  if (page.total > 0) showPage();
});

list.addEventListener("click", (event) => choose(event.target.closest(".ue")));
list.addEventListener("keydown", (event) => {
  const move = {
    ArrowDown: () => step(1), ArrowUp: () => step(-1), PageDown: () => turn(1), PageUp: () => turn(-1),
    Home: () => choose(list.firstElementChild), End: () => choose(list.lastElementChild),
  }[event.key];
  if (!move) return;
  event.preventDefault();
  move();
});
$("#previous").addEventListener("click", () => turn(-1));
$("#next").addEventListener("click", () => turn(1));
$("#search").addEventListener("input", (event) => change({ search: event.target.value }));
$("#search").addEventListener("keydown", (event) => {
  if (event.key !== "Enter" && event.key !== "ArrowDown") return;
  event.preventDefault();
  wantsFirst = page.view !== view;
  if (!wantsFirst) choose(list.firstElementChild);
  list.focus();
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input:not([type=checkbox]), textarea")) return;
  event.preventDefault();
  $("#search").focus();
});
document.addEventListener("visibilitychange", refresh);

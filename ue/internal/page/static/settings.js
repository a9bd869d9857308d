// The selected UE's settings in the network. They are read only on request, as each reading is an XCAP request.
import { refreshAll, request } from "./api.js";
import { $, fromTemplate, setText } from "./dom.js";
import { visible } from "./format.js";
import { selected, uePath, watch } from "./selection.js";

const groups = {
  forwarding: { cfu: "All calls", cfb: "When busy", cfnr: "On no reply", cfnl: "When not logged in", cfnrc: "When not reachable" },
  identity: {
    oip: "Show the caller's identity", oir: "Withhold mine as caller", tip: "Show the callee's identity", tir: "Withhold mine as callee",
    cw: "Call waiting",
  },
  barring: {
    baic: "Incoming", "baic-roaming": "Incoming when roaming", acr: "Anonymous callers", baoc: "Outgoing", "baoc-roaming": "Outgoing when roaming",
    boic: "International", "boic-exhc": "International, except home",
  },
};

const panel = $("#settings");
const rows = new Map();
// known has the settings as the network last told them. A visit lasts while the panel is open for one UE.
let known, visit;

for (const [group, services] of Object.entries(groups)) {
  for (const [service, title] of Object.entries(services)) {
    const row = fromTemplate("setting");
    row.dataset.service = service;
    $(".title", row).textContent = title;
    $(".key", row).textContent = service;
    $(".target", row).ariaLabel = `Target of ${service}`;
    if (service !== "cfnr") $(".delay", row).remove();
    if (group !== "forwarding") $(".destination", row).remove();
    $(".active", row).onchange = () => change(service);
    row.onsubmit = (event) => {
      event.preventDefault();
      change(service);
    };
    rows.set(service, row);
    $(`#settings-${group}`).append(row);
  }
}

function show(service) {
  const row = rows.get(service), { active, target = "", no_reply_timer = "", except = [] } = known[service];
  $(".active", row).checked = active;
  setText($(".except", row), except.length ? `except ${except.map(visible).join(", ")}` : "");
  if ($(".target", row)) $(".target", row).value = target;
  if ($(".timer", row)) $(".timer", row).value = no_reply_timer;
}

// ask sends one request at a time, so that the answers come in their order. It drops those of an earlier visit.
function ask(doing, path, options, done, failed) {
  const mine = visit;
  mine.waiting++;
  setText($("#settings-status"), doing);
  $("#settings-error").hidden = true;
  mine.queue = mine.queue.then(async () => {
    try {
      const answer = await (await request(mine.path + path, options)).json();
      if (visit === mine) done(answer);
    } catch (error) {
      if (visit !== mine) return;
      failed();
      setText($("#settings-error"), error.message);
      $("#settings-error").hidden = false;
    }
    if (--mine.waiting === 0 && visit === mine) setText($("#settings-status"), "");
    refreshAll();
  });
}

function read() {
  ask("Reading…", "", {}, (settings) => {
    known = settings;
    for (const service of rows.keys()) show(service);
    $("#settings-groups").hidden = false;
  }, () => ($("#settings-groups").hidden = true));
}

// change sends only the fields that the user has edited, so that the others keep their form in the network.
function change(service) {
  const row = rows.get(service), before = known[service];
  const undo = () => ($(".active", row).checked = known[service].active); // what was typed stays, to be corrected
  if (!row.reportValidity()) return undo();
  const body = { active: $(".active", row).checked };
  const target = $(".target", row)?.value.trim(), timer = $(".timer", row)?.valueAsNumber;
  if (target && target !== before.target) body.target = target;
  if (timer && timer !== before.no_reply_timer) body.no_reply_timer = timer;
  if (body.active) body.except = before.except;
  ask("Saving…", `/${service}`, { method: "PUT", body: JSON.stringify(body) }, (setting) => {
    known[service] = setting;
    show(service);
  }, undo);
}

$("#open-settings").onclick = () => {
  if (!selected()) return;
  visit = { path: `${uePath()}/settings`, queue: Promise.resolve(), waiting: 0 };
  setText($("#settings-of"), selected().id);
  $("#settings-groups").hidden = true;
  panel.showModal();
  read();
};
$("#read-settings").onclick = read;
$("#close-settings").onclick = () => panel.close();
watch((_, isOther) => isOther && panel.close());

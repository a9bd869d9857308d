// The selected UE's short messages, and the field that sends one to the number that is dialled.
import { act, get, poll, request } from "./api.js";
import { $, fromTemplate, setState, setText, syncList, toast } from "./dom.js";
import { joined, visible } from "./format.js";
import { selected, uePath, watch } from "./selection.js";

const shown = 20;
const tones = { sending: "calling", submitted: "active", delivered: "active", failed: "failed", received: "" };

const refresh = poll(1000, async () => {
  if (!selected()) return;
  const path = uePath();
  const { messages, sent } = await get(`${path}/sms`);
  if (path !== uePath()) return;
  const latest = [...messages, ...sent].sort((a, b) => b.id - a.id).slice(0, shown);
  syncList($("#sms-list"), latest.map((sms) => ({ ...sms, id: `${sms.id}` })), () => fromTemplate("sms"), show);
  $("#sms-clear").hidden = !messages.length;
});

watch((_, isOther) => {
  if (!isOther) return;
  $("#sms-list").replaceChildren();
  refresh();
});

// Line breaks and the joiners inside emoji belong to a text.
const readable = (text) => text.replace(/[^\n\u200d]+/gu, visible);

function show(card, sms) {
  setText($(".peer", card), sms.state === "received" ? `From ${visible(sms.from ?? "")}` : `To ${sms.to}`);
  setState($(".state", card), tones[sms.state], sms.state);
  setText($(".text", card), sms.data ?? readable(sms.text));
  setText($(".about", card), joined(
    new Date(sms.time).toLocaleTimeString("en-GB"), sms.alphabet, sms.parts > 1 && `${sms.parts} parts`,
    sms.missing_parts && `${sms.missing_parts} missing`, sms.error && visible(sms.error),
  ));
}

$("#composer").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (!$("#to").reportValidity()) return;
  if (await act(`${uePath()}/sms`, { body: { to: $("#to").value.trim(), text: $("#sms-text").value } })) $("#sms-text").value = "";
});

$("#sms-clear").addEventListener("click", () => request(`${uePath()}/sms`, { method: "DELETE" }).then(refresh, (error) => toast(error.message)));

// Adding a UE to the daemon, and removing the selected one.
import { refreshAll, request } from "./api.js";
import { $, setText, toast } from "./dom.js";
import { select, selected } from "./selection.js";

const adding = $("#adding"), removing = $("#removing");

// settings reads lines of the form key=value, or key: value. An error does not quote a line, which may hold a key.
function settings() {
  const lines = $("#new-settings").value.split("\n").map((line, i) => {
    const [, key, value] = line.match(/^\s*([^=:\s]+)\s*[=:]\s*(.*?)\s*$/) ?? [];
    if (!key && line.trim()) throw new Error(`Line ${i + 1} is not of the form key=value.`);
    return [key, value];
  });
  const imsi = $("#new-imsi").value.trim();
  return Object.fromEntries([[imsi && "subscriber.imsi", imsi], ...lines].filter(([key]) => key));
}

$("#add-ue").addEventListener("click", () => {
  $("#not-added").hidden = true;
  adding.showModal();
});
$("form", adding).addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    const response = await request("v1/ues", { method: "POST", body: JSON.stringify({ settings: settings() }) });
    select((await response.json()).id);
    adding.close();
    refreshAll();
  } catch (error) {
    setText($("#not-added"), error.message);
    $("#not-added").hidden = false;
  }
});
$("#cancel-adding").addEventListener("click", () => adding.close());
adding.addEventListener("close", () => $("form", adding).reset());

$("#remove-ue").addEventListener("click", () => {
  if (!selected()) return;
  setText($("#leaver"), selected().id);
  removing.showModal();
});
$("#confirm-removal").addEventListener("click", async () => {
  await request(`v1/ues/${encodeURIComponent($("#leaver").textContent)}`, { method: "DELETE" }).catch((error) => toast(error.message));
  refreshAll();
});

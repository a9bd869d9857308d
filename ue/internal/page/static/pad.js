// The dial pad. It types the number to call or, during a call, sends DTMF.
import { act } from "./api.js";
import { $, setText } from "./dom.js";
import { watch } from "./selection.js";

const pad = $("#pad");
let call;
let sending = Promise.resolve();

function press(key) {
  if (!call) {
    $("#to").value += key;
    return;
  }
  const path = `v1/calls/${call.id}/dtmf`;
  sending = sending.then(() => act(path, { body: { digits: key }, wait: true })); // in their order
}

// The pad is one stop of the Tab key, and takes the digits as they are typed.
for (const key of "123456789*0#") {
  pad.append(Object.assign(document.createElement("button"), { textContent: key, tabIndex: -1, onclick: () => press(key) }));
}
pad.addEventListener("keydown", (event) => {
  if ((call ? /^[0-9a-d*#]$/i : /^[0-9*#+]$/).test(event.key) && !event.ctrlKey && !event.metaKey) press(event.key);
  else if (event.key === "Backspace" && !call) $("#to").value = $("#to").value.slice(0, -1);
  else if (event.key === "Enter" && !call && event.target === pad) $("#dialler").requestSubmit();
});

watch(({ calls }) => {
  call = calls.findLast((call) => call.state === "active");
  setText($("#pad-hint"), call ? "The keys send DTMF" : "The keys type the number");
});

// The token of the API, and the dialog that asks for it.
import { $ } from "./dom.js";

const key = "imsue.token";
const dialog = $("#login");
let asking = null;

export const token = () => sessionStorage.getItem(key) ?? "";

// A header holds bytes, so fetch would throw on some of what can be typed.
export const authorization = (token) => "Bearer " + String.fromCharCode(...new TextEncoder().encode(token));

// replaceToken resolves once there is another token to try than the one that was refused.
export async function replaceToken(refused) {
  if (token() !== refused) return;
  await (asking ??= ask(refused).finally(() => (asking = null)));
}

function ask(refused) {
  $("#refused").hidden = refused === "";
  $("#token").value = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
}

$("form", dialog).addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem(key, $("#token").value.trim());
  dialog.close();
});

// Downloads of the recent SIP. A plain link could not carry the token.
import { request } from "./api.js";
import { $, toast } from "./dom.js";
import { selected } from "./selection.js";

async function download(ue) {
  try {
    const response = await request(`v1/capture?${new URLSearchParams({ ue })}`);
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: `imsue-${ue || "all"}.pcapng` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    toast(error.message);
  }
}

$("#capture").addEventListener("click", () => selected() && download(selected().id));
$("#capture-all").addEventListener("click", () => download(""));

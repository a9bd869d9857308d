// The selected UE's calls, and the field that makes one.
import { act } from "./api.js";
import { $, fromTemplate, setState, setText, syncList } from "./dom.js";
import { count, joined, user, visible } from "./format.js";
import { uePath, watch } from "./selection.js";

// verbs says when each button of a call is there.
const isOffered = (call) => call.direction === "incoming" && ["calling", "ringing"].includes(call.state);
const isUp = (call) => ["active", "held"].includes(call.state);
const hasVideo = (call) => Boolean(call.video) && call.video.state !== "removed";
const isOfferedVideo = (call) => isUp(call) && call.video?.state === "offered";
const awaitsUser = (call) => isOffered(call) || isOfferedVideo(call);
const verbs = {
  answer: awaitsUser,
  reject: awaitsUser,
  hold: (call) => call.state === "active",
  resume: (call) => call.state === "held",
  "add-video": (call) => isUp(call) && !hasVideo(call),
  "remove-video": (call) => isUp(call) && hasVideo(call) && !isOfferedVideo(call),
  hangup: (call) => call.state !== "ended" && !isOffered(call),
};

watch(({ id, calls }) => {
  const ongoing = calls.filter((call) => call.state !== "ended");
  const hadFocus = $("#calls").contains(document.activeElement) && document.activeElement.closest(".call");
  syncList($("#calls"), ongoing.length ? ongoing : calls.slice(-1), () => fromTemplate("call"), showCall);
  if (hadFocus && !hadFocus.querySelector("button:focus:not([hidden])")) {
    // Hold gives way to Resume, and the keyboard must not lose its place.
    (hadFocus.isConnected && $("button:not([hidden])", hadFocus) || $("#to")).focus({ preventScroll: true });
  }
  const offered = ongoing.find(awaitsUser);
  document.title = offered ? `${isOffered(offered) ? "Call" : "Video"} from ${user(offered.peer)}` : `${id} · imsue`;
});

function showCall(card, call) {
  const { end, media } = call;
  setText($(".peer", card), `${call.direction === "incoming" ? "From" : "To"} ${user(call.peer)}`);
  $(".peer", card).title = visible(call.peer);
  const failed = end?.code >= 300 && !call.services.answered_elsewhere;
  setState($(".state", card), failed ? "failed" : call.state, failed ? `ended with ${end.code}` : call.state);
  setText($(".about", card), joined(
    `call ${call.id}`, media.codec, !end && call.held_by_peer && "held by the far end",
    hasVideo(call) && describeVideo(call.video),
    ...["emergency", "anonymous", "conference"].filter((name) => call.services[name]), call.msd && `MSD ${call.msd.message_identifier} ${call.msd.state}`,
    isOffered(call) && call.services.waiting && "waiting",
    call.services.forwarded && describeForwarding(call.services), call.services.peer_anonymous && "the callee is anonymous",
    media.dtmf_received && `received DTMF ${media.dtmf_received.slice(-32)}`, end && visible(end.reason),
  ));
  setText($("[data-verb=answer]", card), isOfferedVideo(call) ? "Accept video" : "Answer");
  setText($("[data-verb=reject]", card), isOfferedVideo(call) ? "Decline video" : "Reject");
  for (const button of card.querySelectorAll("[data-verb]")) button.hidden = !verbs[button.dataset.verb](call);
}

function describeForwarding({ forwarded_from, forwarded_to }) {
  return `forwarded${forwarded_from && ` by ${user(forwarded_from)}`}${forwarded_to && ` to ${user(forwarded_to)}`}`;
}

function describeVideo({ state, frames_sent, frames_received }) {
  if (state === "offered") return "the far end wants to add video";
  return `video${state === "held" ? " on hold" : ""}: ${count(frames_sent)} frames sent, ${count(frames_received)} received`;
}

$("#calls").addEventListener("click", (event) => {
  const verb = event.target.dataset.verb;
  // A change that fails shows in no state, so only its outcome tells.
  if (verb) act(`v1/calls/${event.target.closest(".call").dataset.id}/${verb}`, { wait: ["hold", "resume", "add-video", "remove-video"].includes(verb) });
});

$("#dialler").addEventListener("submit", (event) => {
  event.preventDefault();
  act(`${uePath()}/calls`, { body: { to: $("#to").value.trim(), anonymous: $("#anonymous").checked, video: event.submitter?.id === "video-call" } });
});

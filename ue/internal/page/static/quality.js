// Charts of a call's audio, from the statuses that the page has seen.
import { $, fromTemplate, setText } from "./dom.js";
import { count, duration, joined } from "./format.js";
import { watch } from "./selection.js";

// In milliseconds: between samples, what the charts span at least and at most, and what breaks a line.
const period = 950, minSpan = 20_000, maxSpan = 300_000, maxGap = 5000;
const keptCalls = 16;
const troubles = { one_way: "one-way audio", timed_out: "the audio has timed out" };

const charts = [
  { key: "mos", name: "MOS, est.", low: 1, high: 5, text: (v) => v.toFixed(2), isPoor: (v) => v < 3.6 },
  { key: "jitter", name: "Jitter, ms", low: 0, high: 2, text: (v) => v.toFixed(1), isPoor: (v) => v > 30 },
  { key: "loss", name: "Loss, %", low: 0, high: 5, text: (v) => v.toFixed(1), isPoor: (v) => v > 3 },
].map((chart) => ({ ...chart, figure: $("#charts").appendChild(fromTemplate("chart")) }));

const series = new Map(); // by call

watch(({ calls }) => {
  const audible = calls.filter((call) => call.media.codec);
  const ongoing = audible.filter((call) => !call.end).slice(-keptCalls);
  ongoing.forEach(sample);
  show(ongoing.findLast((call) => call.state === "active") ?? ongoing.at(-1) ?? audible.at(-1));
});

function sample({ id, media }) {
  const now = Date.now();
  const samples = (series.get(id) ?? []).filter((s) => s.time > now - maxSpan && s.media.packets_sent <= media.packets_sent);
  const last = samples.at(-1);
  if (last && now - last.time < period) return;
  const received = media.packets_received - (last?.media.packets_received ?? 0);
  const lost = Math.max(0, media.packets_lost - (last?.media.packets_lost ?? 0));
  const values = received > 0 && { mos: media.estimated_mos, jitter: media.jitter_ms, loss: (100 * lost) / (lost + received) };
  series.delete(id);
  series.set(id, [...samples, { time: now, media, ...values }]);
  if (series.size > keptCalls) series.delete(series.keys().next().value);
}

function show(call) {
  const samples = series.get(call?.id) ?? [];
  const span = Math.max(minSpan, samples.length && samples.at(-1).time - samples[0].time);
  for (const chart of charts) draw(chart, samples, span);
  setText($("#quality-of"), call ? joined(`call ${call.id}`, samples.length && `over ${duration(span / 1000)}`) : "no call yet");
  const media = call?.media;
  setText($("#quality-facts"), !media ? "" : joined(
    `RTP: ${count(media.packets_sent)} sent, ${count(media.packets_received)} received, ${count(media.packets_lost)} lost`,
    media.round_trip_ms && `round trip ${media.round_trip_ms.toFixed(1)} ms`, troubles[media.trouble],
  ));
}

function draw({ key, name, low, high, text, isPoor, figure }, samples, span) {
  const top = roundUp(Math.max(high, ...samples.map((s) => s[key] ?? 0)));
  const x = (s) => ((100 * (s.time - samples[0].time)) / span).toFixed(2);
  const y = (s) => (100 - (100 * (s[key] - low)) / (top - low)).toFixed(2);
  const points = (run) => run.map((s) => `L${x(s)},${y(s)}`).join("");
  const all = runs(samples, key);
  $(".line", figure).setAttribute("d", all.map((run) => `M${x(run[0])},${y(run[0])}${points(run)}`).join(""));
  $(".area", figure).setAttribute("d", all.map((run) => `M${x(run[0])},100${points(run)}V100Z`).join(""));

  const latest = samples.at(-1)?.[key];
  figure.classList.toggle("poor", isPoor(latest));
  setText($(".name", figure), name);
  setText($(".value", figure), latest === undefined ? "–" : text(latest));
  setText($(".high", figure), `${top}`);
  setText($(".low", figure), `${low}`);
}

// runs splits the samples where no audio came, or the page did not look.
function runs(samples, key) {
  const all = [];
  samples.forEach((s, i) => {
    if (s[key] === undefined) return;
    const before = samples[i - 1];
    if (before?.[key] === undefined || s.time - before.time > maxGap) all.push([]);
    all.at(-1).push(s);
  });
  return all;
}

// roundUp returns 1, 2 or 5 times a power of ten.
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value);
}

// The bell. It rings for each unacknowledged alarm, and for a lost link, until it is silenced.

import { unacknowledged } from "./alarms.js";
import { h } from "./dom.js";
import { change, isLinked, state } from "./state.js";
import { t } from "./texts.js";

const EVERY_MS = 1500;
let audio = null;
let silenced = new Set();

function causes() {
  if (state.link === "connecting") return [];
  return isLinked() ? unacknowledged().map((alarm) => `${alarm.id} ${alarm.raised_at}`) : ["link"];
}

function isRinging() {
  const now = causes();
  silenced = new Set(now.filter((cause) => silenced.has(cause)));
  return now.length > silenced.size;
}

export function startBell() {
  // Browsers allow no sound until the user has touched the page.
  const allow = () => {
    audio ??= Object.assign(new AudioContext(), { onstatechange: () => change() });
    audio.resume();
  };
  for (const event of ["click", "keydown"]) addEventListener(event, allow);
  setInterval(() => audio?.state === "running" && isRinging() && ring(), EVERY_MS);
}

export function bellKey() {
  if (audio?.state !== "running")
    return h("button.notice", { "data-key": "sound" }, `♪ ${t("sound_blocked")}`);
  const onclick = () => {
    silenced = new Set(causes());
    change();
  };
  return h("button", { id: "silence", onclick, disabled: !isRinging() }, `♪ ${t("silence")}`);
}

function ring() {
  const urgent = !isLinked() || unacknowledged().some((alarm) => alarm.severity === "critical");
  (urgent ? [988, 740, 988] : [740]).forEach((frequency, number) => {
    const start = audio.currentTime + number * 0.22;
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    const volume = new GainNode(audio);
    volume.gain.setValueAtTime(0.25, start).exponentialRampToValueAtTime(0.001, start + 0.5);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.5);
  });
}

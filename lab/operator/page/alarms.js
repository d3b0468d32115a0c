// The banners under the header, and the siren.

import { button, byId, html, keep } from "./elements.js";
import { Refusal } from "./server.js";

const TEST_S = 0.8;
const audio = new AudioContext();
const silenced = new Set();
let standing = [];
let notices = [];
let siren = null;

/** Two tones in turn, made by the audio thread alone, which goes on in a hidden tab. */
function startSiren() {
  const tone = new OscillatorNode(audio, { type: "square", frequency: 880 });
  const warble = new OscillatorNode(audio, { type: "square", frequency: 2.5 });
  warble.connect(new GainNode(audio, { gain: 140 })).connect(tone.frequency);
  tone.connect(new GainNode(audio, { gain: 0.5 })).connect(audio.destination);
  for (const node of [tone, warble]) node.start();
  return (afterS = 0) => [tone, warble].forEach((node) => node.stop(audio.currentTime + afterS));
}

function render() {
  const all = [...standing, ...notices];
  for (const title of silenced) if (!all.some((alarm) => alarm.title === title)) silenced.delete(title);
  const sounds = (alarm) => alarm.loud && !silenced.has(alarm.title);
  if (all.some(sounds)) siren ??= startSiren();
  else siren = void siren?.();
  document.title = all.find((alarm) => alarm.loud)?.title ?? "drivelab console";
  keep(byId("alarms"), [all, [...silenced]], () =>
    all.map((alarm) =>
      html(
        "div",
        { class: `alarm ${alarm.loud ? "loud" : (alarm.tone ?? "")}` },
        html("strong", {}, alarm.title),
        html("span", {}, alarm.text),
        notices.includes(alarm)
          ? button("Dismiss", () => withdraw(alarm.title))
          : sounds(alarm) && button("Silence", () => (silenced.add(alarm.title), render())),
      ),
    ),
  );
}

/** Alarms that last for as long as their cause. */
export function setAlarms(alarms) {
  standing = alarms;
  render();
}

/** One that stays until it is dismissed. */
export function notify(title, text, loud = false, tone = "") {
  notices = [...notices.filter((notice) => notice.title !== title), { title, text, loud, tone }];
  render();
}

export function withdraw(title) {
  notices = notices.filter((notice) => notice.title !== title);
  render();
}

/** Waits for a request, and returns whether it worked. If not, a banner says why. */
export async function attempt(title, request) {
  try {
    await request;
    withdraw(title);
    return true;
  } catch (error) {
    notify(title, error instanceof Refusal ? error.message : "The console does not answer.");
    return false;
  }
}

// A browser keeps a page mute until it has been clicked, as after a reload.
function showSound() {
  const blocked = audio.state !== "running";
  byId("sound").textContent = blocked ? "Alarm is muted: click" : "Test alarm";
  byId("sound").classList.toggle("blocked", blocked);
}

let wasMuted = false;
audio.addEventListener("statechange", showSound);
for (const name of ["pointerdown", "keydown"]) {
  addEventListener(name, () => {
    wasMuted = audio.state !== "running";
    audio.resume();
  });
}
// The click that only allows sound must not startle a participant in the middle of a run.
byId("sound").addEventListener("click", () => wasMuted || startSiren()(TEST_S));
showSound();

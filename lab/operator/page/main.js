// Keeps in touch with the console, and hands each screen what it shows.

import { notify, setAlarms, withdraw } from "./alarms.js";
import { byId, keep, labels } from "./elements.js";
import { showLive } from "./live.js";
import { openRuns, selectRun } from "./runs.js";
import { Refusal, ask } from "./server.js";
import { openSetup, showSetup } from "./setup.js";
import { Signals } from "./signals.js";

const SCREENS = { setup: openSetup, live: () => {}, runs: openRuns };
const PATIENCE_S = 3;
const RETRY_MS = 500;
const NOT_STOPPED = "The platform was not stopped";
const ENDED = "The run has ended";
const ENDINGS = { "not started": "The run did not start", incomplete: "The run broke off" };

let run = null;
let signals = new Signals();

function showScreen() {
  const asked = location.hash.slice(1);
  const current = Object.hasOwn(SCREENS, asked) ? asked : "setup";
  for (const name of Object.keys(SCREENS)) {
    byId(`screen-${name}`).hidden = name !== current;
    document.querySelector(`nav [href="#${name}"]`).setAttribute("aria-current", name === current);
  }
  SCREENS[current]();
}

function announceEnd(last) {
  // Remembered by the tab, so that a reload does not raise an old alarm again.
  if (!last || sessionStorage.getItem("ended") === last.id) return;
  sessionStorage.setItem("ended", last.id);
  if (last.error) notify(ENDINGS[last.outcome], last.error, last.outcome === "incomplete");
  // On every screen, since the participant may be about to leave.
  if (last.verdict) notify(ENDED, last.verdict.advice, false, last.verdict.repeat ? "" : "calm");
  selectRun(last.name);
  if (location.hash === "#live") location.hash = last.outcome === "not started" ? "setup" : "runs";
}

function show(state) {
  if (state.run?.name !== run?.name) {
    signals = new Signals();
    if (state.run) {
      [ENDED, ...Object.values(ENDINGS)].forEach(withdraw);
      location.hash = "live";
    }
  }
  run = state.run;
  setAlarms(run?.alarms ?? []);
  announceEnd(state.last);
  if (state.live) signals.take(state.live);
  const standIns = run?.about?.stand_ins ?? [];
  keep(byId("stand-ins"), standIns, () => labels(standIns));
  byId("stop-platform").classList.toggle("armed", Boolean(run?.platform));
  showSetup(state);
  if (!byId("screen-live").hidden && !document.hidden) showLive(run, signals);
}

function showLostContact(error) {
  const cause = error instanceof Refusal ? error.message : "If the console has closed, start it again and open its new address.";
  const danger = run?.platform ? " The platform can now be stopped only at the simulator or by its emergency stop." : "";
  const text = run ? `Nothing here is live, and the run goes on unwatched.${danger} ${cause}` : cause;
  setAlarms([{ title: "No contact with the console", text, loud: Boolean(run) }]);
}

async function keepInTouch() {
  for (;;) {
    try {
      show(await ask("state", { run: run?.name, seen: signals.seen }, PATIENCE_S));
      document.body.classList.remove("out-of-contact");
    } catch (error) {
      console.error(error);
      document.body.classList.add("out-of-contact");
      showLostContact(error);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

// Never disabled and never confirmed: the page's idea of the run may be out of date.
byId("stop-platform").addEventListener("click", async () => {
  try {
    await ask("command", { name: "stop-platform" }, PATIENCE_S);
    withdraw(NOT_STOPPED);
  } catch (error) {
    const unheard = "The console does not answer. Use the hardware emergency stop.";
    const refused = error instanceof Refusal;
    notify(NOT_STOPPED, refused ? error.message : unheard, !refused || Boolean(run?.platform));
  }
});
addEventListener("hashchange", showScreen);
// A browser does not put a tab to sleep while it holds a lock.
navigator.locks?.request("awake", { mode: "shared" }, () => new Promise(() => {}));
showScreen();
keepInTouch();

// Before a run: who, what, with which devices, and whether the rig is ready.

import { attempt } from "./alarms.js";
import { byId, capital, choiceRow, facts, html, keep, option, say, table } from "./elements.js";
import { ask } from "./server.js";

const form = byId("setup-form");
const field = form.elements;
const TONES = { ok: "good", warning: "warn", failed: "bad" };
const DRIVERS = { wheel: "Wheel and pedals", keyboard: "Keyboard", virtual: "Virtual driver" };
const SOURCES = { auto: "The amplifier on LSL", synthetic: "Synthetic EEG", none: "No EEG" };
const REMEMBERED = ["subject", "session", "experiment", "driver", "eeg"];
const CHECKED = ["experiment", "block", "duration_s", "driver", "eeg"];

let choices = null;
let amplifiers = [];
let block = null;
let blocksAsked = 0;
// What the operator last chose, which outlasts a reload and the lists being filled again.
const chosen = JSON.parse(sessionStorage.getItem("setup") ?? "{}");

const experiment = () => choices?.experiments.find(({ name }) => name === field.experiment.value);

function setup() {
  const study = experiment()?.kind === "study";
  const { subject, driver, eeg, session, minutes, motion } = field;
  const common = { experiment: field.experiment.value, subject: subject.value.trim(), driver: driver.value, eeg: eeg.value };
  if (study) return { ...common, block };
  const duration_s = minutes.value ? 60 * minutes.valueAsNumber : null;
  return { ...common, session: session.value, duration_s, motion: motion.value === "on" };
}

function fillLists() {
  if (!choices) return;
  keep(field.experiment, choices.experiments, () =>
    Object.entries({ scenario: "Scenarios", study: "Studies" }).map(([kind, label]) => {
      const names = choices.experiments.filter((entry) => entry.kind === kind).map(({ name }) => name);
      return html("optgroup", { label }, names.map((name) => option(name, name, chosen.experiment ?? "lane-keeping")));
    }),
  );
  keep(field.driver, choices.driver, () => [
    option("", `${DRIVERS[choices.driver]} (default)`),
    Object.entries(DRIVERS).map(([value, text]) => value !== choices.driver && option(value, text, chosen.driver)),
  ]);
  // A chosen amplifier stays on the list when it is switched off, or the choice would silently change.
  const sources = [...new Set([...amplifiers, "synthetic", "none", chosen.eeg].filter(Boolean))];
  keep(field.eeg, [choices.eeg, sources], () => [
    option("", `${SOURCES[choices.eeg] ?? choices.eeg} (default)`),
    sources.map((value) => option(value, SOURCES[value] ?? value, chosen.eeg)),
  ]);
  const { controller, virtual } = choices.platform;
  keep(byId("site"), choices, () =>
    facts([
      ["Folder", choices.folder],
      ["Rig file", choices.rig ?? "None: one window, no trigger box"],
      ["Display", choices.headless ? "Offscreen" : "The rig's screens"],
      virtual ? ["Platform", "Virtual: no hardware will move", "warn"] : ["Platform", `${controller}: real hardware`],
    ]),
  );
}

function showExperiment() {
  const { kind, description, problem, duration_s } = experiment() ?? {};
  for (const node of form.querySelectorAll("[data-for]")) node.hidden = node.dataset.for !== kind;
  field.minutes.disabled = kind !== "scenario";
  say("experiment-note", problem ?? description ?? "", problem ? "bad" : "");
  field.minutes.placeholder = duration_s ? `${Number((duration_s / 60).toFixed(1))}, as in the scenario` : "";
  if (kind === "study") showBlocks();
}

const done = (verdict) =>
  verdict?.repeat
    ? html("span", { class: "warn", title: verdict.advice }, "Done, but repeat it")
    : html("span", { class: "good" }, "Done");

async function showBlocks() {
  const asked = ++blocksAsked;
  const answer = setup().subject
    ? await ask("blocks", setup()).catch((error) => ({ problem: error.message }))
    : { problem: "Type the participant's code to see their blocks." };
  if (asked !== blocksAsked) return;
  keep(byId("blocks"), [answer, block], () => {
    if (answer.problem) return html("p", { class: "warn" }, answer.problem);
    const rows = answer.blocks.map((entry) => {
      const choose = () => ((block = entry.number), showBlocks());
      return choiceRow(block ? block === entry.number : entry.next, choose, [
        String(entry.number),
        entry.scenario + (entry.practice ? ", practice" : ""),
        entry.session,
        entry.motion ? "On" : "Off",
        entry.done ? done(entry.verdict) : entry.next && "Next",
      ]);
    });
    const saved = html("p", { class: "soft" }, `The study sets motion and length. Runs go to ${answer.folder}.`);
    return [table(["Block", "Scenario", "Session", "Motion", ""], rows), saved];
  });
}

function findings(check, current) {
  if (!check) {
    const parts = "the display, wheel, amplifier, trigger box, platform and disk";
    return html("p", { class: "soft" }, `Not checked yet. A check tries ${parts}. Nothing moves.`);
  }
  if (check.state === "running") return html("p", { class: "soft" }, "Trying each part of the rig…");
  const rows = check.findings.map(({ verdict, part, detail }) =>
    html(
      "tr",
      {},
      html("td", { class: TONES[verdict] }, verdict === "ok" ? "OK" : capital(verdict)),
      html("td", {}, part === "eeg" ? "EEG" : capital(part)),
      html("td", {}, detail),
    ),
  );
  return [
    !current && html("p", { class: "warn" }, "These results are for other choices. Check again."),
    rows.length ? table(["Result", "Part", "What was found"], rows) : html("p", { class: "bad" }, check.error),
  ];
}

export function showSetup({ run, check }) {
  const now = setup();
  const current = check && CHECKED.every((name) => check.setup[name] === (now[name] ?? null));
  const checking = check?.state === "running";
  keep(byId("findings"), [check, current], () => findings(check, current));
  byId("check").disabled = byId("prepare").disabled = Boolean(run) || checking || !choices;
  if (run) say("prepare-note", "A run is in progress. End it before the next.", "warn");
  else if (current && check.state === "failed") say("prepare-note", check.error, "bad");
  else say("prepare-note", "Opens the devices and starts recording. The drive waits until you start it.");
}

export async function openSetup() {
  block = null;
  if (!(await attempt("The choices could not be read", ask("choices").then((answer) => (choices = answer))))) return;
  fillLists();
  showExperiment();
  const runs = await ask("runs").catch(() => []);
  const subjects = [...new Set(runs.map((run) => run.subject).filter(Boolean))].sort();
  keep(byId("subjects"), subjects, () => subjects.map((subject) => option(subject, "")));
  findAmplifiers();
}

async function findAmplifiers() {
  amplifiers = await ask("amplifiers").catch(() => amplifiers);
  fillLists();
}

for (const name of ["subject", "session"]) field[name].value = chosen[name] ?? "";
form.addEventListener("input", ({ target }) => {
  if (REMEMBERED.includes(target.name)) chosen[target.name] = target.value;
  sessionStorage.setItem("setup", JSON.stringify(chosen));
  if (["subject", "experiment", "driver"].includes(target.name)) block = null;
  showExperiment();
});
// Enter after the participant's code must not start a run of whatever happens to be selected.
form.addEventListener("submit", (event) => event.preventDefault());
byId("prepare").addEventListener("click", () => {
  if (form.reportValidity()) attempt("The run was not prepared", ask("run", setup()));
});
field.eeg.addEventListener("focus", findAmplifiers);
byId("check").addEventListener("click", () => attempt("The rig was not checked", ask("check", setup())));

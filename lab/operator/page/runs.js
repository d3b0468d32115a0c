// Afterwards: the list of runs, and for the chosen one its reports, replay and export.

import { attempt } from "./alarms.js";
import { button, byId, capital, choiceRow, clockFace, facts, html, keep, labels, option, table } from "./elements.js";
import { ask } from "./server.js";

const REFRESH_MS = 1500;
const REPORTS = {
  behavior: "Behaviour",
  timing: "Timing",
  erp: "ERP",
  ersp: "Time–frequency",
  spectra: "Spectra",
  ica: "ICA",
  classify: "Classification",
  drowsiness: "Drowsiness",
};
const FORMAT_NAMES = { brainvision: "BrainVision" };
const DRIVES = { recorded: "Passenger", live: "Driver" };
const TONES = { completed: "good", stopped: "warn", incomplete: "bad" };

let runs = null;
let formats = [];
let selected = null;
let timer = null;
const picked = { drive: "recorded", format: "bids" };

const formatName = (format) => FORMAT_NAMES[format] ?? format.toUpperCase();
const busy = (job) => ["waiting", "running"].includes(job?.state);
const act = (title, path, body) => attempt(title, ask(path, body)).then(refresh);
const picker = (name, label, entries) =>
  html(
    "select",
    { "aria-label": label, onchange: ({ target }) => (picked[name] = target.value) },
    entries.map(([value, text]) => option(value, text, picked[name])),
  );

function outcome(run) {
  if (run.in_progress) return html("span", { class: "pill" }, "In progress");
  return html("span", { class: `pill ${TONES[run.outcome] ?? "bad"}` }, capital(run.outcome ?? "unreadable"));
}

function verdictCell({ verdict, warnings }) {
  const count = warnings.length;
  return [
    verdict && html("strong", { class: verdict.repeat ? "bad" : "good" }, verdict.repeat ? "Repeat" : "Keep"),
    count > 0 && html("small", { class: "warn" }, `${count} warning${count > 1 ? "s" : ""}`),
  ];
}

const verdictBox = ({ repeat, advice, lines }) =>
  html(
    "div",
    { id: "verdict" },
    html("strong", { class: repeat ? "bad" : "good" }, advice),
    lines.map((line) => html("p", {}, line)),
  );

function row(run) {
  const choose = () => ((selected = run.name), render());
  if (run.problem) return choiceRow(run.name === selected, choose, ["", "", run.name, "", "", "", outcome(run), ""]);
  const eeg = run.stand_ins.find((label) => label.endsWith("EEG"))?.replace(" EEG", "");
  const virtual = run.stand_ins.includes("Virtual platform");
  return choiceRow(run.name === selected, choose, [
    run.started_at.slice(0, 16).replace("T", " "),
    run.subject,
    run.scenario + (run.replay ? ", replay" : "") + (run.study ? `, block ${run.study.block}` : ""),
    run.drive_s == null ? "" : clockFace(run.drive_s),
    eeg ? labels([eeg]) : run.eeg === "none" ? "None" : "Amplifier",
    virtual ? labels(["Virtual"]) : run.motion ? "On" : "Off",
    outcome(run),
    verdictCell(run),
  ]);
}

function report(run, kind) {
  const job = run.jobs[kind];
  const text = (state) => [REPORTS[kind], html("small", {}, state)];
  if (busy(job)) return button(text(job.state === "waiting" ? "Waiting…" : "Working…"), null, { disabled: true });
  if (!run.reports[kind]) {
    return button(text(job?.error ? "Try again" : "Make"), () => act("No report", "report", { run: run.name, kind }));
  }
  return html("a", { class: "button", href: run.reports[kind], target: "_blank", rel: "noopener noreferrer" }, text("Open"));
}

function exportLines(run, format) {
  const job = run.jobs[format];
  if (!job) return null;
  const lines = job.lines.map((line) => line.replace(/^.* -> /, "saved as "));
  const [first, ...warnings] = busy(job) ? ["working…"] : job.error ? [job.error] : lines;
  return html(
    "div",
    { id: `export-${format}` },
    html("p", { class: job.error ? "bad" : "soft" }, `${formatName(format)}: ${first}`),
    warnings.map((warning) => html("p", { class: "warn" }, warning)),
  );
}

function actions(run) {
  const replay = (motion) => () => act("No replay", "replay", { run: run.name, motion, drive: picked.drive });
  const failed = run.analyses.filter((kind) => run.jobs[kind]?.error);
  return [
    html("h3", {}, "Reports"),
    html("div", { class: "reports" }, run.analyses.map((kind) => report(run, kind))),
    failed.map((kind) => html("p", { class: "bad" }, `${REPORTS[kind]}: ${run.jobs[kind].error}`)),
    html("h3", {}, "Replay"),
    html(
      "div",
      { class: "actions" },
      picker("drive", "The participant's part in the replay", Object.entries(DRIVES)),
      button("With motion", replay(true)),
      button("Without motion", replay(false)),
    ),
    html("h3", {}, "Export"),
    html(
      "div",
      { class: "actions" },
      picker("format", "Export format", formats.map((format) => [format, formatName(format)])),
      button("Export", () => act("No export", "export", { run: run.name, kind: picked.format })),
    ),
    formats.map((format) => exportLines(run, format)),
  ];
}

function detail(run) {
  if (!run) return html("p", { class: "empty" }, "A run's reports, replay and export appear here.");
  if (run.problem) return [html("h2", {}, run.name), html("p", { class: "bad" }, run.problem)];
  const unlike = run.replay?.replayed_s < run.replay?.stored_s ? ", ended early" : ", not the same drive";
  const same = { true: ", identical to the stored run", false: unlike }[run.replay?.identical] ?? "";
  return [
    html("h2", {}, `Participant ${run.subject} · ${run.scenario}`, outcome(run)),
    run.stand_ins.length > 0 && html("div", { class: "labels" }, labels(run.stand_ins)),
    run.verdict && verdictBox(run.verdict),
    run.warnings.map((warning) => html("p", { class: "warn" }, warning)),
    html(
      "dl",
      { class: "facts" },
      facts([
        ["Folder", run.name],
        run.session && ["Session", run.session],
        run.study && ["Study", `${run.study.name}, block ${run.study.block}`],
        run.replay && ["Replay", (DRIVES[run.replay.drive] ?? "") + same],
        run.dropped_frames != null && ["Dropped frames", String(run.dropped_frames)],
      ]),
    ),
    run.in_progress ? html("a", { class: "button", href: "#live" }, "Watch it") : actions(run),
  ];
}

function render() {
  if (!runs) return;
  const wanted = byId("run-filter").value.trim().toLowerCase();
  const listed = runs.filter((run) => [run.subject, run.scenario, run.study?.name].join(" ").toLowerCase().includes(wanted));
  const run = listed.find(({ name }) => name === selected) ?? listed[0];
  selected = run?.name;
  keep(byId("run-list"), [listed, selected, wanted], () =>
    listed.length
      ? table(["Started", "Participant", "Scenario", "Length", "EEG", "Motion", "Outcome", "Verdict"], listed.map(row))
      : html("p", { class: "empty" }, runs.length ? "No run matches." : "This folder has no runs yet."),
  );
  keep(byId("run-detail"), [run, formats], () => detail(run));
}

async function refresh() {
  // The banner for lost contact says all there is to say of a failure here.
  runs = await ask("runs").catch(() => runs);
  render();
  clearTimeout(timer);
  if (!byId("screen-runs").hidden) timer = setTimeout(refresh, REFRESH_MS);
}

export function selectRun(name) {
  selected = name;
  byId("run-filter").value = "";
}

export async function openRuns() {
  if (!formats.length) formats = await ask("formats").catch(() => []);
  refresh();
}

byId("run-filter").addEventListener("input", render);

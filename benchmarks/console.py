"""A run with 32 channels at 500 Hz on show in Chromium: what it loses, and what the console holds."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pyxdf
from playwright.sync_api import sync_playwright

from benchmarks.figures import Figure
from drivelab.eeg.streams import Channel
from drivelab.synthetic.cap import ELECTRODES
from tests.eeg.counting_amplifier import CountingAmplifier, amplifier_spec
from tests.lab.operator.consoles import CHROMIUM, OFFLINE, console_process, leaving_no_run, study_folder

# The warm-up is longer than the traces that the console keeps.
WARM_UP_S, SHOWN_S, CLOSED_S = 15.0, 40.0, 10.0


class _NoisyAmplifier(CountingAmplifier):
    """Flat traces would be too cheap to send and to draw."""

    def until(self, time_s: float) -> tuple[np.ndarray, np.ndarray]:
        samples, stamps_s = super().until(time_s)
        samples[:, 1:] = self._random.normal(0, 25, samples[:, 1:].shape)
        return samples, stamps_s


def measure() -> list[Figure]:
    shown = (Channel(label, "EEG", "microvolts") for label in (*ELECTRODES, "Fpz", "POz"))
    spec = replace(amplifier_spec(500.0), channels=(Channel("Counter"), *shown))
    with tempfile.TemporaryDirectory() as folder:
        home, rig = study_folder(Path(folder))
        with (
            _NoisyAmplifier(spec) as amplifier,
            leaving_no_run(home),
            console_process(home, rig) as (process, client),
            sync_playwright() as driver,
        ):
            console = psutil.Process(process.pid)
            client.ask("run", {"experiment": "lights.toml", "subject": "01", "eeg": spec.name})
            browser = driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(client.address)
            run = home / client.until_phase("waiting")["run"]["name"]
            first_due = amplifier.sent
            client.command("start")
            page.get_by_text("32 channels at 500 Hz").wait_for(timeout=120_000)
            time.sleep(WARM_UP_S)

            before, cpu_s, memory_mb = client.state()["run"], -sum(console.cpu_times()[:2]), []
            for _ in range(round(SHOWN_S)):
                time.sleep(1.0)
                memory_mb.append(console.memory_info().rss / 1e6)
            shown_until, cpu_s = client.state()["run"], cpu_s + sum(console.cpu_times()[:2])
            browser.close()
            closed_from = client.state()["run"]
            time.sleep(CLOSED_S)
            closed_until, last_due = client.state()["run"], amplifier.sent
            client.command("stop")
            client.until(lambda state: state["last"], "the run to end")
        streams, _ = pyxdf.load_xdf(run / "recording.xdf", select_streams=[{"name": spec.name}])
    counts, due = streams[0]["time_series"][:, 0], np.arange(first_due, last_due)
    wrong = len(np.setdiff1d(due, counts)) + len(counts) - len(np.unique(counts))
    growth_mb = 60 * np.polyfit(np.arange(len(memory_mb)), memory_mb, 1)[0]
    signal_mb = 60 * spec.rate_hz * 32 * 4 / 1e6
    return [
        Figure(f"Samples lost or doubled, of {len(due):,}", wrong, "samples", at_most=0),
        Figure("The console's memory", memory_mb[-1], "MB"),
        Figure("Its growth", growth_mb, "MB a minute", f"the EEG itself: {signal_mb:.1f}", at_most=1),
        Figure("The console's share of a core", 100 * cpu_s / SHOWN_S, "%"),
        Figure(
            "Frames dropped with the page on show",
            _dropped_percent(before, shown_until),
            "%",
            f"with the page closed: {_dropped_percent(closed_from, closed_until):.2f} %",
        ),
    ]


def _dropped_percent(before: dict[str, int], after: dict[str, int]) -> float:
    drawn, dropped = (after[count] - before[count] for count in ("frames", "dropped_frames"))
    return 100 * dropped / (drawn + dropped)

"""A participant in a script: it watches a run's streams, and works a virtual SDL wheel."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import tomli_w

import drivelab
from drivelab.analysis.behavior import trial_table
from drivelab.eeg import streams
from drivelab.eeg.lsl import LslInlet, find_stream, now_s
from drivelab.errors import DeviceError
from drivelab.scenarios import events
from drivelab.scenarios.scenario import Scenario
from drivelab.scenarios.vocabulary import Vocabulary
from drivelab.simulator.vehicle import steering_for
from tests.simulator.wheel.virtual_wheel import WHEEL, virtual_wheel
from tests.waiting import wait_until

REACTION_S = 0.35
STEERING, BRAKE = 0, 2


class Script:
    def __init__(self, out, device):
        self._out, self._device = out, device
        # For each reaction, the stimulus's stamp and the moment at which the control really moved.
        self.reactions_s = []
        self.finished = False

    def _status(self):
        try:
            return drivelab.command_run(self._out)
        except DeviceError:
            return {"phase": "ended"} if self.finished else {}

    def play(self, unplug):
        wait_until(self._status, "the run")
        try:
            run_id = json.loads((self._out / "run.json").read_text(encoding="utf-8"))["run_id"]
            self._events, self._vehicle = (
                LslInlet(find_stream(spec.of_run(run_id).source_id, 60))
                for spec in (streams.EVENTS, streams.VEHICLE)
            )
            drivelab.command_run(self._out, "start")
            wait_until(lambda: len(self._vehicle.pull().samples), "the drive")
            if unplug:
                self._unplug_for_a_while()
            self._drive()
        except BaseException:
            drivelab.command_run(self._out, "stop")
            raise

    def _unplug_for_a_while(self):
        self._device.unplug()
        wait_until(lambda: self._status().get("phase") == "paused", "the pause")
        frames = self._status()["frames"]
        wait_until(lambda: self._status()["frames"] > frames + 10, "frames during the pause")
        self._device.plug_in()
        wait_until(lambda: "wheel" not in self._status()["problems"], "the wheel's return")
        drivelab.command_run(self._out, "resume")

    def _drive(self):
        steering = False
        while not self.finished:
            chunk, car = self._events.pull(0.01), self._vehicle.pull().samples
            for (code, *_), stamp_s in zip(chunk.samples, chunk.stamps_s, strict=True):
                name = Vocabulary.of().names.get(code)
                if name == "light/red":
                    self._react(stamp_s, BRAKE, -1)
                elif name in ("deviation/left", "deviation/right"):
                    self._react(stamp_s, STEERING, 0.04 if name == "deviation/left" else -0.04)
                elif name in (events.RESPONSE_BRAKE, "response/offset"):
                    self._device.let_go()
                steering = name == "response/onset" or (steering and name != "response/offset")
            if steering and len(car):
                row = dict(zip(streams.VEHICLE.labels, car[-1], strict=True))
                wanted_mps2 = -1.5 * row["lateral_m"] - 2.0 * row["speed_mps"] * row["heading_rad"]
                self._device.move(STEERING, -steering_for(wanted_mps2, row["speed_mps"]))

    def _react(self, stimulus_s, axis, value):
        time.sleep(max(0.0, stimulus_s + REACTION_S - now_s()))
        self.reactions_s.append((stimulus_s, now_s()))
        self._device.move(axis, value)


def drive_by_script(folder, trials, *, display, lead_in_s=1.0, unplug=False):
    """Returns the recording, and for each trial its measured reaction time less the true one."""
    scenario = Scenario(
        name="scripted", trials=trials, gaps={"choices_s": [1.3]}, lead_in_s=lead_in_s, lead_out_s=1.3
    )
    rig, out = folder / "rig.toml", folder / "run"
    rig.write_text(tomli_w.dumps({"wheel": WHEEL, "display": display}), encoding="utf-8")
    with virtual_wheel() as device, ThreadPoolExecutor() as pool:
        script = Script(out, device)
        playing = pool.submit(script.play, unplug)
        try:
            drivelab.run(scenario, out, seed=1, rig=rig, driver="wheel", eeg="none", headless=True, hold=True)
        finally:
            script.finished = True
        playing.result()
    recording = drivelab.read(out)
    true_s = [moved_s - stimulus_s for stimulus_s, moved_s in script.reactions_s]
    return recording, trial_table(recording).rt_s.to_numpy() - true_s

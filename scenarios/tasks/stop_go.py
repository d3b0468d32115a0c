"""Stop-Go: after a cue, the car halts and sets off again by itself (Ko 2007)."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Final

from pydantic import Field

from drivelab.scenarios.events import MIDLINE, MOTOR, PRESSES, Epochs, Event
from drivelab.scenarios.task import STEP_S, Aftermath, Score, Stage, Task, steps

if TYPE_CHECKING:
    from drivelab.scenarios.scenario import Scenario

HARDEST_ACCELERATION_MPS2: Final = 10.0

CUE: Final = Event(
    name="stopgo/cue", code=31, description="A yellow light announces a stop", evokes={"visual": 6}
)
# The cue comes 1 s before a Stop, and the platform is still returning 3 s before a Go.
STOP, GO = (
    Event(
        name=f"stopgo/{group}",
        code=code,
        description=f"A {colour} light appears and the car starts to {verb} by itself",
        role="phase",
        evokes={"visual": 6},
        group=group,
        expect="mu",
        erp=Epochs(span_s=(-4.0, 9.0), baseline_s=erp_baseline_s, window_s=(0.2, 0.6), channels=MIDLINE),
        ersp=Epochs(span_s=(-4.0, 9.0), baseline_s=ersp_baseline_s, window_s=(0.5, 3.0), channels=MOTOR),
    )
    for group, code, colour, verb, erp_baseline_s, ersp_baseline_s in (
        ("stop", 32, "red", "brake", (-1.5, -1.05), (None, -1.2)),
        ("go", 34, "green", "accelerate", (-0.5, 0.0), (-1.5, -0.2)),
    )
)
HALT: Final = Event(name="stopgo/halt", code=33, description="The car comes to a halt", role="phase")
CRUISE: Final = Event(
    name="stopgo/cruise", code=35, description="The car is back at its cruising speed", role="phase"
)


class StopGo(Task):
    name = "stop_go"
    title = "Stop-Go"
    rank = 3
    takes = ("speed", "screen")
    events = (CUE, STOP, HALT, GO, CRUISE)

    cue_s: float = Field(default=1.0, ge=0.1, le=60, description="How long the yellow cue shows.")
    brake_s: float = Field(default=4.0, ge=0.1, le=60, description="How long the car takes to halt.")
    stand_s: float = Field(default=7.0, ge=0.1, le=600, description="How long it stands.")
    accelerate_s: float = Field(
        default=3.0, ge=0.1, le=60, description="How long it takes to regain its speed."
    )

    @property
    def total_s(self) -> float:
        return self.cue_s + self.brake_s + self.stand_s + self.accelerate_s

    @property
    def kinds(self) -> list[str]:
        return ["stopgo"]

    def trial(self, kind: str, stage: Stage) -> Iterator[None]:
        def reach(speed_mps: float, within_s: float) -> Iterator[None]:
            for left in range(steps(within_s), 0, -1):
                stage.take_speed((speed_mps - stage.car.speed_mps) / (left * STEP_S))
                yield

        stage.mark(CUE.name)
        stage.show(light="amber")
        stage.take_speed(0.0)
        yield from stage.wait(self.cue_s)
        stage.mark(STOP.name)
        stage.show(light="red")
        yield from reach(0.0, self.brake_s)
        stage.mark(HALT.name)
        for _ in stage.wait(self.stand_s):
            yield from reach(0.0, STEP_S)
        stage.mark(GO.name)
        stage.show(light="green")
        yield from reach(stage.scenario.car.speed_mps, self.accelerate_s)
        stage.mark(CRUISE.name)

    def length_s(self, kind: str) -> float:
        return self.total_s

    def check(self, scenario: "Scenario") -> None:
        scenario.refuse_signals()
        scenario.require_cruising(self)
        least_s = scenario.car.speed_mps / HARDEST_ACCELERATION_MPS2
        if min(self.brake_s, self.accelerate_s) < least_s:
            raise ValueError(
                f"No car stops from or reaches {scenario.car.speed_mps:.3g} m/s that quickly. "
                f"Set stop_go.brake_s and stop_go.accelerate_s to {least_s:.2f} or more"
            )

    def starts_trial(self, event: Event, last_start: str) -> bool:
        """At its cue, or at its red light where a recording has no cue."""
        return event == CUE or (event == STOP and last_start != CUE.name)

    def score(self, trial: Aftermath) -> Score:
        cruise, press = trial.first(CRUISE.name), trial.first(*PRESSES)
        until_s = cruise[1] if cruise else trial.closed_s
        if press and press[1] <= until_s:
            return Score("false alarm", until_s, press[1])
        return Score("open" if trial.cut_off and not cruise else "completed", until_s)

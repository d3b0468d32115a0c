"""The scenario: everything about an experiment that does not depend on the lab."""

from typing import Annotated, Final, Literal, Self

from pydantic import Field, field_validator, model_validator

from drivelab.errors import choices_hint
from drivelab.scenarios import events
from drivelab.scenarios.road import LANES, Scene
from drivelab.scenarios.settings_files import Settings

STOP_GO: Final = "stopgo"
TRIAL_KINDS: Final = (*events.LIGHTS, *events.DEVIATIONS, STOP_GO)
LONGEST_RUN_S: Final = 24 * 3600.0
SHORTEST_GAP_S: Final = 0.1
# Nearly every answer to a light comes within this time.
ANSWER_S: Final = 1.0
HARDEST_ACCELERATION_MPS2: Final = 10.0


class Car(Settings):
    speed_mps: float = Field(default=100 / 3.6, ge=0, le=60, description="The cruising speed.")
    pedals: Literal["off", "cruise", "full"] = Field(
        default="off",
        description="off: the car holds its speed. cruise: it obeys the pedals, then returns to its speed. "
        "full: the driver alone sets the speed.",
    )
    rail_alarm_s: float = Field(
        default=10.0,
        ge=0.1,
        le=LONGEST_RUN_S,
        description="The time on a rail or kerb that raises the alarm.",
    )


class Gaps(Settings):
    """The time from the end of one trial to the start of the next."""

    choices_s: tuple[Annotated[float, Field(le=3600)], ...] | None = Field(
        default=None, min_length=1, description="Gaps that come equally often, shuffled."
    )
    range_s: tuple[float, Annotated[float, Field(le=3600)]] | None = Field(
        default=None, description="The shortest and the longest gap; each is drawn uniformly between them."
    )

    @property
    def shortest_s(self) -> float:
        return min(self.choices_s or self.range_s or ())

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if (self.choices_s is None) == (self.range_s is None):
            raise ValueError("give either choices_s or range_s")
        if self.shortest_s < SHORTEST_GAP_S:
            raise ValueError(
                f"with a gap of {self.shortest_s:g} s, trials would overlap. Use {SHORTEST_GAP_S} s or more"
            )
        if self.range_s and self.range_s[0] > self.range_s[1]:
            raise ValueError("range_s runs backwards. Put the shorter gap first")
        return self


class Lights(Settings):
    show_s: float = Field(default=0.3, ge=0.05, le=60, description="How long each light shows.")


class Deviation(Settings):
    drift_mps: float = Field(default=1.0, gt=0, le=5, description="The sideways speed of the drift.")
    turn_s: float = Field(
        default=0.3, ge=0.05, le=5, description="The time that the car takes to reach that speed."
    )
    threshold_deg: float = Field(
        default=2.0, gt=0, le=45, description="The turn of the wheel that is a response."
    )
    still_s: float = Field(
        default=0.2,
        ge=0.01,
        le=5,
        description="A wheel that turned past the threshold this soon before is not still.",
    )
    back_within_m: float = Field(default=0.5, ge=0.1, le=2, description="Back in lane: this near its centre.")
    back_below_mps: float = Field(default=0.3, ge=0.05, le=2, description="Back in lane: this slow sideways.")
    any_lane: bool = Field(
        default=False, description="Whether a drift may end in any lane on the car's side."
    )


class StopGo(Settings):
    cue_s: float = Field(default=1.0, ge=0.1, le=60, description="How long the yellow cue shows.")
    brake_s: float = Field(default=4.0, ge=0.1, le=60, description="How long the car takes to halt.")
    stand_s: float = Field(default=7.0, ge=0.1, le=600, description="How long it stands.")
    accelerate_s: float = Field(
        default=3.0, ge=0.1, le=60, description="How long it takes to regain its speed."
    )

    @property
    def total_s(self) -> float:
        return self.cue_s + self.brake_s + self.stand_s + self.accelerate_s


class City(Settings):
    oncoming_traffic: bool = Field(default=False, description="Whether cars come the other way.")
    signals: bool = Field(
        default=False, description="Whether the signals at crossings cycle. Otherwise they are dark."
    )
    green_s: float = Field(default=20.0, ge=1, le=600, description="How long the signals stay green.")
    amber_s: float = Field(default=3.0, ge=1, le=60, description="How long they stay amber.")
    red_s: float = Field(default=10.0, ge=1, le=600, description="How long they stay red.")


class Participant(Settings):
    drowsiness: Literal["wandering", "alert", "drowsy"] = Field(
        default="wandering", description="The course of the synthetic participant's drowsiness."
    )


class DrowsinessWarning(Settings):
    model: str | None = Field(
        default=None, description="A saved drowsiness model. Without one, the alert model runs."
    )
    threshold: float | None = Field(default=None, description="The estimate past which the tone sounds.")


class Scenario(Settings):
    """An experiment. The presets are examples: `drivelab scenarios show NAME`."""

    format_version: Literal[1] = Field(default=1, description="The version of this file's format.")
    name: str = Field(min_length=1, max_length=80, description="The task's name in exports and reports.")
    description: str = Field(default="", description="One line for lists and exports.")
    instructions: str = Field(
        default="", max_length=2000, description="Shown to the participant before the drive."
    )
    scene: Scene = Field(default="highway", description="Where the car drives.")
    time_of_day: Literal["day", "night"] = Field(default="day", description="The lighting of the scene.")
    lane: int = Field(default=3, ge=1, le=LANES, description="The car's lane, counted from the left.")
    duration_s: float | None = Field(
        default=None,
        gt=0,
        le=LONGEST_RUN_S,
        description="A fixed length. Without it, the run ends after its trials.",
    )
    lead_in_s: float = Field(default=5.0, ge=0, le=3600, description="The time before the first trial.")
    lead_out_s: float = Field(default=3.0, ge=0, le=3600, description="The time after the last trial.")
    trials: dict[str, Annotated[int, Field(ge=0, le=10_000)]] = Field(
        default={}, description="How many trials of each kind; with duration_s, their proportions."
    )
    gaps: Gaps = Gaps(range_s=(5.0, 10.0))
    car: Car = Car()
    lights: Lights = Lights()
    deviation: Deviation = Deviation()
    stop_go: StopGo = StopGo()
    city: City = City()
    participant: Participant = Participant()
    warning: DrowsinessWarning | None = None

    @property
    def open_lanes(self) -> range:
        """Those without oncoming traffic."""
        return range(3 if self.scene == "city" else 1, LANES + 1)

    def has_any(self, *kinds: str) -> bool:
        return any(self.trials.get(kind) for kind in kinds)

    def trial_length_s(self, kind: str) -> float:
        """For a deviation, the least that it can take: the driver decides the rest."""
        if kind == STOP_GO:
            return self.stop_go.total_s
        return self.lights.show_s if kind in events.LIGHTS else self.deviation.turn_s

    @field_validator("trials")
    @classmethod
    def _known_kinds(cls, trials: dict[str, int]) -> dict[str, int]:
        for kind in trials:
            if kind not in TRIAL_KINDS:
                raise ValueError(f"unknown event '{kind}'. {choices_hint(kind, TRIAL_KINDS)}")
        return trials

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if self.duration_s is None:
            if not self.has_any(*TRIAL_KINDS):
                raise ValueError("The run has no end. Give duration_s, or counts under [trials]")
            least_s = sum(n * (self.trial_length_s(k) + self.gaps.shortest_s) for k, n in self.trials.items())
            if least_s > LONGEST_RUN_S:
                raise ValueError(f"The trials take {least_s / 3600:.0f} h, and a run 24 h at most. Use fewer")
        return self

    @model_validator(mode="after")
    def _fits_the_road(self) -> Self:
        if self.lane not in self.open_lanes:
            raise ValueError(f"In the city, lane {self.lane} carries the oncoming traffic. Use lane 3 or 4")
        if self.scene != "city" and (self.city.oncoming_traffic or self.city.signals):
            raise ValueError('[city] applies to scene = "city" only. Remove it, or change the scene')
        if self.city.signals and self.has_any(*events.LIGHTS, STOP_GO):
            raise ValueError(
                "The crossings' signals would overlap the trials' lights. Set city.signals = false"
            )
        return self

    @model_validator(mode="after")
    def _trials_can_happen(self) -> Self:
        between_lights_s = self.lights.show_s + self.gaps.shortest_s
        if self.has_any(*events.LIGHTS) and between_lights_s < ANSWER_S:
            raise ValueError(
                f"Lights could come {between_lights_s:g} s apart, so an answer would overlap the next. "
                f"Lengthen the gaps until lights.show_s and the shortest gap make {ANSWER_S:g} s"
            )
        if self.has_any(*events.DEVIATIONS, STOP_GO) and self.car.pedals == "full":
            raise ValueError(
                'Deviations and Stop-Go need a car that cruises. Set car.pedals to "off" or "cruise"'
            )
        if self.has_any(*events.DEVIATIONS) and self.car.speed_mps < 4 * self.deviation.drift_mps:
            raise ValueError(
                f"A drift of {self.deviation.drift_mps:g} m/s needs car.speed_mps of "
                f"{4 * self.deviation.drift_mps:g} or more. Raise the speed, or lower deviation.drift_mps"
            )
        least_s = self.car.speed_mps / HARDEST_ACCELERATION_MPS2
        if self.has_any(STOP_GO) and min(self.stop_go.brake_s, self.stop_go.accelerate_s) < least_s:
            raise ValueError(
                f"No car stops from or reaches {self.car.speed_mps:.3g} m/s that quickly. "
                f"Set stop_go.brake_s and stop_go.accelerate_s to {least_s:.2f} or more"
            )
        return self

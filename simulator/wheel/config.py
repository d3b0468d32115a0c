"""The [wheel] section of the rig file, which `drivelab calibrate` writes."""

from typing import Self

from pydantic import Field, model_validator

from drivelab.scenarios.settings_files import Settings


class PedalConfig(Settings):
    """Two readings give a pedal's direction and travel. Combined pedals share an axis that rests at 0."""

    axis: int = Field(default=1, ge=0, le=63, description="The pedal's axis, counted from 0.")
    released: float = Field(
        default=1.0, ge=-1, le=1, description="The axis, from -1 to 1, with the foot off."
    )
    pressed: float = Field(default=-1.0, ge=-1, le=1, description="The axis with the pedal right down.")
    device: str = Field(default="", description="Part of the name of pedals with a USB lead of their own.")

    @model_validator(mode="after")
    def _has_travel(self) -> Self:
        if abs(self.pressed - self.released) < 0.1:
            raise ValueError("released and pressed must differ by 0.1 or more; run `drivelab calibrate`")
        return self


class WheelConfig(Settings):
    device: str = Field(
        default="", description="Part of the wheel's name. Empty takes the only device there is."
    )
    steering_axis: int = Field(default=0, ge=0, le=63, description="The wheel's axis, counted from 0.")
    steering_inverted: bool = Field(
        default=False, description="Whether the axis rises as the wheel turns left."
    )
    steering_centre: float = Field(
        default=0.0, ge=-0.5, le=0.5, description="The axis with the wheel straight."
    )
    range_deg: float = Field(
        default=900.0, ge=40, le=3600, description="How far the wheel turns from lock to lock."
    )
    throttle: PedalConfig | None = Field(default=None, description="The accelerator, if there is one.")
    brake: PedalConfig | None = Field(default=None, description="The brake pedal, if there is one.")
    pedal_dead_zone: float = Field(
        default=0.02, ge=0, le=0.5, description="Share of a pedal's travel that reads as 0."
    )
    left_button: int | None = Field(
        default=None, ge=0, le=255, description="The left response button, counted from 0."
    )
    right_button: int | None = Field(default=None, ge=0, le=255, description="The right response button.")
    centring: float = Field(
        default=0.3,
        ge=0,
        le=1,
        description="Strength of the centring spring, with force feedback. 0 turns it off.",
    )
    poll_hz: float = Field(default=1000.0, ge=500, le=4000, description="How often the device is read.")

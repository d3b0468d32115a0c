"""The event vocabulary. The name travels in LSL, and the code on the trigger line."""

from typing import Final, NamedTuple

RUN_START: Final = "run/start"
RUN_END: Final = "run/end"
RUN_PAUSE: Final = "run/pause"
RUN_RESUME: Final = "run/resume"
LIGHT_RED: Final = "light/red"
LIGHT_AMBER: Final = "light/amber"
LIGHT_GREEN: Final = "light/green"
RESPONSE_BRAKE: Final = "response/brake"
RESPONSE_ACCELERATE: Final = "response/accelerate"
STOPGO_CUE: Final = "stopgo/cue"
STOPGO_STOP: Final = "stopgo/stop"
STOPGO_HALT: Final = "stopgo/halt"
STOPGO_GO: Final = "stopgo/go"
STOPGO_CRUISE: Final = "stopgo/cruise"
WARNING_ON: Final = "warning/on"
MOTION_FAULT: Final = "motion/fault"
DEVIATION_LEFT: Final = "deviation/left"
DEVIATION_RIGHT: Final = "deviation/right"
RESPONSE_ONSET: Final = "response/onset"
RESPONSE_OFFSET: Final = "response/offset"
# An operator's note has no code. In LSL it travels as "note/" and then the text.
NOTE: Final = "note"

CODES: Final = {
    RUN_START: 1,
    RUN_END: 2,
    RUN_PAUSE: 3,
    RUN_RESUME: 4,
    LIGHT_RED: 11,
    LIGHT_AMBER: 12,
    LIGHT_GREEN: 13,
    RESPONSE_BRAKE: 21,
    RESPONSE_ACCELERATE: 22,
    STOPGO_CUE: 31,
    STOPGO_STOP: 32,
    STOPGO_HALT: 33,
    STOPGO_GO: 34,
    STOPGO_CRUISE: 35,
    WARNING_ON: 41,
    MOTION_FAULT: 51,
    # The codes of the public lane-departure dataset (Cao et al. 2019).
    DEVIATION_LEFT: 251,
    DEVIATION_RIGHT: 252,
    RESPONSE_ONSET: 253,
    RESPONSE_OFFSET: 254,
}
NAMES: Final = {code: name for name, code in CODES.items()}

LIGHTS: Final = (LIGHT_RED, LIGHT_AMBER, LIGHT_GREEN)
DEVIATIONS: Final = (DEVIATION_LEFT, DEVIATION_RIGHT)
RESPONSES: Final = (RESPONSE_BRAKE, RESPONSE_ACCELERATE, RESPONSE_ONSET, RESPONSE_OFFSET)


class Trouble(NamedTuple):
    what: str
    # Why a trial that it touches is not valid. Empty if such a trial still is.
    reason: str = ""


# An alarm has no code. One marker dates the start of the trouble, and another its end.
ALARMS: Final = {
    "window": Trouble("The participant's window was hidden", "window hidden"),
    "keyboard": Trouble("The participant's window lost the keyboard", "keyboard lost"),
    "wheel": Trouble("The wheel was unplugged", "wheel unplugged"),
    "display": Trouble("The display froze", "display froze"),
    "nodes": Trouble("A render node was gone", "screen lost"),
    "eeg": Trouble("No EEG came", "EEG lost"),
    "stream": Trouble("An extra stream was gone", "stream lost"),
    "lane": Trouble("The driver did not come back to the lane"),
    "rail": Trouble("The car rode the rail"),
    "recorder": Trouble("The recorder had a problem"),
    "triggers": Trouble("The trigger box was unplugged"),
    "warning": Trouble("The drowsiness warning had stopped working"),
    "platform": Trouble("The platform had stopped"),
}


def alarm(kind: str) -> str:
    return f"alarm/{kind}"


def alarm_over(kind: str) -> str:
    return f"alarm/{kind}/over"


def is_remark(name: str) -> bool:
    """Whether an event is a note or an alarm, which say something of the run and are no part of it."""
    return name.lower().startswith((NOTE, "alarm/"))


DESCRIPTIONS: Final = {
    RUN_START: "The drive starts",
    RUN_END: "The drive ends",
    RUN_PAUSE: "The drive is paused",
    RUN_RESUME: "The drive goes on after a pause",
    LIGHT_RED: "A red light appears; the driver should brake",
    LIGHT_AMBER: "An amber light appears; the driver should accelerate",
    LIGHT_GREEN: "A green light appears; the driver should do nothing",
    RESPONSE_BRAKE: "The driver presses the brake or the right button",
    RESPONSE_ACCELERATE: "The driver presses the accelerator or the left button",
    STOPGO_CUE: "A yellow light announces a stop",
    STOPGO_STOP: "A red light appears and the car starts to brake by itself",
    STOPGO_HALT: "The car comes to a halt",
    STOPGO_GO: "A green light appears and the car starts to accelerate by itself",
    STOPGO_CRUISE: "The car is back at its cruising speed",
    WARNING_ON: "The drowsiness warning starts to sound",
    MOTION_FAULT: "The motion platform stops because of a fault or a stop request",
    DEVIATION_LEFT: "The car starts to drift to the left",
    DEVIATION_RIGHT: "The car starts to drift to the right",
    RESPONSE_ONSET: "The driver starts to steer back",
    RESPONSE_OFFSET: "The car is back in its lane",
    NOTE: "A note by the operator, or the words of an alarm",
    **{alarm(kind): f"{trouble.what} from here on" for kind, trouble in ALARMS.items()},
    **{alarm_over(kind): f"{trouble.what} until here" for kind, trouble in ALARMS.items()},
}

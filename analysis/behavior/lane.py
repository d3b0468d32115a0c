"""How well the car kept its lane, from the vehicle's signals."""

from typing import Final

import numpy as np
import pandas as pd

from drivelab.scenarios import road

# This far from the lane's centre, the car's side is on the line.
LINE_M: Final = (road.LANE_WIDTH_M - road.CAR_WIDTH_M) / 2
# An exit ends this far inside the line, so that riding on it counts once.
BACK_INSIDE_M: Final = 0.1
STEERING_LOWPASS_HZ: Final = 2.0
_MOVING_MPS: Final = 1.0
_FEWEST_ROWS: Final = 20
_TRACE_POINTS: Final = 3000
# With these reasons, or its task's own, the car's place is still the driver's doing.
_DRIVEN: Final = ("", "anticipation", "paused", "run ended", "passenger")


def lane_keeping(vehicle: pd.DataFrame, trials: pd.DataFrame, reversal_deg: float) -> dict[str, float]:
    """The measures of one run, taken while the car moves. Empty if it hardly did."""
    # Another lab's file may lack the speed or the steering.
    moving = vehicle[vehicle["speed_mps"] > _MOVING_MPS] if "speed_mps" in vehicle else vehicle
    moving = moving.dropna(subset=[column for column in ("lateral_m", "steering") if column in vehicle])
    moving = moving[~in_deviation(moving["time_s"].to_numpy(), trials, disturbed(trials))]
    if len(moving) < _FEWEST_ROWS:
        return {}
    times_s, lateral_m = moving["time_s"].to_numpy(), moving["lateral_m"].to_numpy()
    step_s = float(np.median(np.diff(times_s)))
    cruising_m = lateral_m[~in_deviation(times_s, trials)]
    reversals = _reversals(moving["steering"], step_s, reversal_deg) if "steering" in moving else np.nan
    return {
        "sdlp_m": float(lateral_m.std(ddof=1)),
        "sdlp_between_trials_m": float(cruising_m.std(ddof=1)) if len(cruising_m) > 1 else np.nan,
        "lane_exits": count_exits(lateral_m),
        "share_out_of_lane": float((np.abs(lateral_m) > LINE_M).mean()),
        "steering_reversals": reversals,
        "reversals_per_min": 60 * reversals / (len(moving) * step_s) if step_s else np.nan,
    }


def _reversals(steering: pd.Series, step_s: float, reversal_deg: float) -> int:
    wheel_deg = steering.to_numpy() * road.STEERING_LOCK_DEG
    if 0 < step_s < 0.5 / STEERING_LOWPASS_HZ:
        wheel_deg = smoothed(wheel_deg, STEERING_LOWPASS_HZ * step_s)
    return count_reversals(wheel_deg, reversal_deg)


def smoothed(values: np.ndarray, cycles_per_sample: float) -> np.ndarray:
    """A second-order Butterworth low-pass, forwards and backwards.

    It is done by the filter's gain, because importing SciPy's would take longer than the whole analysis.
    """
    reach = round(4 / cycles_per_sample)
    length = 2 ** (len(values) + 2 * reach).bit_length()
    padded = np.pad(values, (reach, length - len(values) - reach), "edge")
    gain = 1 / (1 + (np.tan(np.pi * np.fft.rfftfreq(length)) / np.tan(np.pi * cycles_per_sample)) ** 4)
    return np.fft.irfft(np.fft.rfft(padded) * gain)[reach : reach + len(values)]


def count_exits(lateral_m: np.ndarray) -> int:
    """How often a side of the car crossed a line from inside the lane."""
    distance_m = np.abs(lateral_m)
    outside = distance_m[(distance_m > LINE_M) | (distance_m < LINE_M - BACK_INSIDE_M)] > LINE_M
    return int((outside[1:] & ~outside[:-1]).sum())


def count_reversals(wheel_deg: np.ndarray, gap_deg: float) -> int:
    """How often the wheel turned back by `gap_deg` after turning at least as far the other way."""
    turning = np.flatnonzero(np.diff(np.sign(np.diff(wheel_deg)))) + 1
    lowest = highest = wheel_deg[0]
    direction = movements = 0
    for angle_deg in wheel_deg[[*turning, -1]].tolist():
        lowest, highest = min(lowest, angle_deg), max(highest, angle_deg)
        if direction != 1 and angle_deg - lowest >= gap_deg:
            direction, highest, movements = 1, angle_deg, movements + 1
        elif direction != -1 and highest - angle_deg >= gap_deg:
            direction, lowest, movements = -1, angle_deg, movements + 1
    return max(0, movements - 1)


def lane_trace(vehicle: pd.DataFrame) -> pd.DataFrame:
    """The lateral position, short enough to draw. Each stretch keeps its extremes, so no exit is lost."""
    known = vehicle.dropna(subset="lateral_m").reset_index(drop=True)
    stretches = known.groupby(known.index * _TRACE_POINTS // max(1, len(known)))["lateral_m"]
    return known.loc[np.union1d(stretches.idxmin(), stretches.idxmax()), ["time_s", "lateral_m"]]


def disturbed(trials: pd.DataFrame) -> pd.Series:
    """True for each trial in which the rig failed the driver, as when nothing could be seen."""
    return ~(trials["reason"].isin(_DRIVEN) | trials["flawed"])


def in_deviation(times_s: np.ndarray, trials: pd.DataFrame, among: pd.Series | bool = True) -> np.ndarray:
    """True for each time that lies in a deviation, of all trials or of those marked in `among`."""
    inside = np.zeros(len(times_s), dtype=bool)
    # A trial that never closed lasts until the next one.
    ends_s = trials["onset_s"] + trials["rt_s"] + trials["recovery_s"]
    ends_s = ends_s.fillna(trials.groupby("track")["onset_s"].shift(-1)).fillna(np.inf)
    deviations = (trials["steered"] | trials["recovery_s"].notna()) & among
    for start_s, end_s in zip(trials.loc[deviations, "onset_s"], ends_s[deviations], strict=True):
        inside[slice(*np.searchsorted(times_s, [start_s, end_s]))] = True
    return inside

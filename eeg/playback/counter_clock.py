"""Stamps a board's samples, as they come, by its packet counter and the earliest of their arrivals."""

from collections import deque
from typing import NamedTuple

import numpy as np

# Arrivals are kept as the earliest of each slot, for so long.
_SLOT_S, _MEMORY_S = 0.25, 30.0
_RATE_AFTER_S = 2.0
_MOST_RATE_ERROR = 0.02
# Stamps close in on the arrivals by at most this share of a period, so that none looks like a gap.
_MOST_SLEW = 0.004
# Further off than this, the counter is not believed. Samples may be as late for a while, but never as early.
_ASTRAY_S, _LATE_FOR_S = 0.1, 3.0


class Counter(NamedTuple):
    step: int
    # 0 for one that does not wrap.
    wrap: int


class CounterClock:
    def __init__(self, counter: Counter, rate_hz: float) -> None:
        self._counter, self._nominal_s = counter, 1 / rate_hz
        self._period_s = self._nominal_s
        # Of the last sample: its counter, that unwrapped, its number, its arrival and its stamp.
        self._value: int | None = None
        self._count = self._number = 0
        self._arrival_s = self._stamp_s = self._timely_s = 0.0
        self._earliest: deque[tuple[int, float]] = deque()

    def seems_late(self, value: float, arrival_s: float) -> bool:
        """Whether more of this sample's burst may be on its way."""
        if self._value is None:
            return True
        count = self._advances(np.array([self._value, round(value)]))[0]
        return bool(arrival_s - self._stamp_s - count / self._counter.step * self._period_s > _ASTRAY_S / 2)

    def stamps_s(self, values: np.ndarray, arrivals_s: np.ndarray) -> np.ndarray:
        """For the next samples, which must end where a burst does."""
        is_first = self._value is None
        numbers = self._numbers(np.rint(values).astype(np.int64), arrivals_s)
        late_s = arrivals_s - self._stamp_s - (numbers - self._number) * self._period_s
        if late_s.min() < _ASTRAY_S:
            self._timely_s = arrivals_s[-1]
        anew = is_first or late_s.min() < -_ASTRAY_S or arrivals_s[-1] - self._timely_s > _LATE_FOR_S
        if anew:
            self._earliest.clear()
            self._timely_s = arrivals_s[-1]
        best = int(late_s.argmin())
        due_s = self._follow(int(numbers[best]), float(arrivals_s[best]), int(numbers[-1]))
        if anew:
            stamps_s = due_s - (numbers[-1] - numbers) * self._period_s
        else:
            ahead = numbers - self._number
            slew = (due_s - self._stamp_s) / (ahead[-1] * self._period_s) - 1
            stamps_s = self._stamp_s + ahead * self._period_s * (1 + np.clip(slew, -_MOST_SLEW, _MOST_SLEW))
        self._number, self._arrival_s, self._stamp_s = int(numbers[-1]), arrivals_s[-1], stamps_s[-1]
        return np.asarray(stamps_s)

    def _advances(self, values: np.ndarray) -> np.ndarray:
        advances = np.diff(values)
        if self._counter.wrap:
            return advances % self._counter.wrap
        return np.where(advances > 0, advances, self._counter.step)

    def _numbers(self, values: np.ndarray, arrivals_s: np.ndarray) -> np.ndarray:
        """Each sample's place among all that the board took, lost or not."""
        step, wrap = self._counter
        advances = self._advances(np.append(values[0] - step if self._value is None else self._value, values))
        if wrap:
            # A garbled counter leaps, and the next leaps on by the rest of a lap.
            for row in np.flatnonzero((advances[:-1] > step) & (advances[:-1] + advances[1:] > wrap)):
                if 0 < (both := advances[row] + advances[row + 1] - wrap) <= 4 * step:
                    advances[row : row + 2] = both // 2, both - both // 2
        if wrap and self._value is not None:
            # Only the time shows how many whole laps of the counter were lost.
            late = (arrivals_s[-1] - self._stamp_s) / self._period_s * step - advances.sum()
            waits_s = np.diff(arrivals_s, prepend=self._arrival_s)
            row = advances.argmax() if advances.max() > step else waits_s.argmax()
            if laps := int((late + _ASTRAY_S / self._period_s * step) // wrap):
                advances[row] = max(advances[row] + laps * wrap, step)
        counts = self._count + np.cumsum(advances)
        self._value, self._count = int(values[-1]), int(counts[-1])
        # A counter that stands still is still another sample.
        rows = np.arange(1, len(counts) + 1)
        return np.asarray(np.maximum.accumulate(np.maximum(counts // step - rows, self._number)) + rows)

    def _follow(self, number: int, arrival_s: float, last_number: int) -> float:
        """Take in an arrival, and return when `last_number` is due on the line under all that are kept."""
        kept = self._earliest
        if not kept or number * self._nominal_s // _SLOT_S > kept[-1][0] * self._nominal_s // _SLOT_S:
            kept.append((number, arrival_s))
        elif arrival_s - kept[-1][1] < (number - kept[-1][0]) * self._period_s:
            kept[-1] = number, arrival_s
        while arrival_s - kept[0][1] > _MEMORY_S:
            kept.popleft()
        numbers, arrivals_s = np.array(kept).T
        if arrival_s - arrivals_s[0] > _RATE_AFTER_S and len(kept) > 3:
            # The line rests on the earliest arrival of the first third, and of the last.
            late_s, third = arrivals_s - numbers * self._period_s, max(2, len(kept) // 3)
            first, last = late_s[:third].argmin(), len(kept) - third + late_s[-third:].argmin()
            period_s = (arrivals_s[last] - arrivals_s[first]) / (numbers[last] - numbers[first])
            error = np.clip(period_s / self._nominal_s - 1, -_MOST_RATE_ERROR, _MOST_RATE_ERROR)
            self._period_s = self._nominal_s * (1 + float(error))
        return float((arrivals_s + (last_number - numbers) * self._period_s).min())

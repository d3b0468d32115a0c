"""Bridges a BrainFlow device to LSL."""

import contextlib
import importlib.resources
import math
import sys
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from drivelab.eeg.lsl import LslOutlet, now_s
from drivelab.eeg.playback.board_rows import counter_of, names_a_cyton_pin, relabelled, rows_of
from drivelab.eeg.playback.counter_clock import CounterClock
from drivelab.eeg.streams import StreamSpec
from drivelab.errors import DeviceError, InputError, choices_hint

try:
    from brainflow import board_shim
    from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
    from brainflow.exit_codes import BrainFlowError
except ImportError as error:
    raise InputError('--board needs BrainFlow. In the clone of drivelab: pip install ".[boards]"') from error

if sys.version_info < (3, 12):
    # BrainFlow looks for its library in a way that needs Python 3.12, or else the retired pkg_resources.
    board_shim.files = lambda _: importlib.resources.files("brainflow")

_SILENCE_S = 10.0
# Samples that seem late wait so long for the rest of their burst, and the first for a few more bursts.
_HOLD_S, _FIRST_HOLD_S = 0.1, 1.0
# A Cyton then sends its analogue pins in place of its accelerometer. Before firmware 3 it would switch
# channel 2 off, so it is sent only when a pin is wanted.
_ANALOGUE_MODE = "/2"


class BoardBridge:
    length_s = math.inf

    def __init__(
        self, board: int | str, options: Mapping[str, str], name: str | None, labels: Sequence[str] = ()
    ) -> None:
        BoardShim.disable_board_logger()
        kind = _board_id(board)
        self._title = _title(kind)
        try:
            self._board = BoardShim(kind.value, _input_params(options))
            layout_id = self._board.get_board_id()
            layout = BoardShim.get_board_descr(layout_id)
            if not layout.get("eeg_channels"):
                raise InputError(
                    f"The BrainFlow board {self._title} has no EEG channels. Choose one that has."
                )
            # A playback or streaming board has the layout of its master.
            layout_title = _title(BoardIds(layout_id))
            rows = relabelled(rows_of(layout_title, layout), labels)
            self._board.prepare_session()
        except BrainFlowError as error:
            raise self._failure(error) from error
        self._rows, self._scales = [row.number for row in rows], np.array([row.scale for row in rows])
        self._stamp_row, self._counter_row = layout["timestamp_channel"], layout.get("package_num_channel")
        self._wants_pins = self._title.startswith("cyton") and names_a_cyton_pin(labels)
        name = name or f"brainflow-{self._title}"
        channels = tuple(row.channel for row in rows)
        source_id = ":".join(["brainflow", name, *(options[key] for key in sorted(options))])
        notes = {"synthetic": "true"} if layout_id == BoardIds.SYNTHETIC_BOARD.value else {}
        self._rate_hz = float(layout["sampling_rate"])
        self.specs: tuple[StreamSpec, ...] = (
            StreamSpec(name, "EEG", channels, self._rate_hz, "float32", source_id, notes),
        )
        counter = counter_of(layout_title)
        self._clock = CounterClock(counter, self._rate_hz) if counter else None
        self._held: list[np.ndarray] = []
        self._sent, self._heard_s, self._held_since_s = 0, 0.0, 0.0

    def start(self) -> None:
        try:
            if self._wants_pins:
                self._board.config_board(_ANALOGUE_MODE)
            self._board.start_stream()
        except BrainFlowError as error:
            raise self._failure(error) from error
        self._heard_s = now_s()

    def send(self, outlets: list[LslOutlet], until_s: float) -> float:
        try:
            table = self._board.get_board_data()
        except BrainFlowError as error:
            raise self._failure(error) from error
        if table.size:
            # BrainFlow stamps each sample in Unix time as it arrives.
            table[self._stamp_row] += _unix_to_lsl_s()
            self._heard_s = now_s()
            self._held_since_s = self._held_since_s if self._held else self._heard_s
            self._held.append(table)
        elif now_s() - self._heard_s > _SILENCE_S:
            raise DeviceError(
                f"The BrainFlow board {self._title} has sent nothing for {_SILENCE_S:g} s. Check its battery "
                "and link, and start this command again: a run that is recording it will carry on."
            )
        if self._held and not self._must_wait():
            table, self._held = np.hstack(self._held), []
            stamps_s = table[self._stamp_row]
            if self._clock:
                stamps_s = self._clock.stamps_s(table[self._counter_row], stamps_s)
            outlets[0].push(table[self._rows].T * self._scales, stamps_s)
            self._sent += len(stamps_s)
        return self._sent / self._rate_hz

    def _must_wait(self) -> bool:
        newest = self._held[-1][:, -1]
        return (
            self._clock is not None
            and now_s() - self._held_since_s < (_HOLD_S if self._sent else _FIRST_HOLD_S)
            and self._clock.seems_late(newest[self._counter_row], newest[self._stamp_row])
        )

    def close(self) -> None:
        with contextlib.suppress(BrainFlowError):
            self._board.release_session()

    def _failure(self, error: Exception) -> DeviceError:
        return DeviceError(
            f"The BrainFlow board {self._title} does not answer ({error}). Switch it on, and say where it is "
            "with --board-option, such as serial_port=COM3 or mac_address=..."
        )


def _unix_to_lsl_s() -> float:
    """From the tightest of a few readings, since the thread may be put aside between the two clocks."""
    readings = [(now_s(), time.time(), now_s()) for _ in range(3)]
    before_s, unix_s, after_s = min(readings, key=lambda reading: reading[2] - reading[0])
    return (before_s + after_s) / 2 - unix_s


def _title(kind: Any) -> str:
    return str(kind.name).lower().removesuffix("_board")


def _board_id(board: int | str) -> Any:
    boards = {_title(kind): kind for kind in BoardIds if kind.name != "NO_BOARD"}
    wanted = str(board).strip().lower().removesuffix("_board")
    for title, kind in boards.items():
        if wanted in (title, str(kind.value)):
            return kind
    raise InputError(f"BrainFlow has no board '{board}'. {choices_hint(wanted, boards)}")


def _input_params(options: Mapping[str, str]) -> Any:
    params = BrainFlowInputParams()
    defaults = dict(vars(params))
    for key, text in options.items():
        if key not in defaults:
            raise InputError(f"BrainFlow has no board option '{key}'. {choices_hint(key, defaults)}")
        try:
            setattr(params, key, int(text) if isinstance(defaults[key], int) else text)
        except ValueError:
            raise InputError(f"The board option {key} takes a whole number, not '{text}'.") from None
    return params

"""What the rows of a BrainFlow board's table hold: its channels, their units, and its packet counter."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from drivelab.eeg.playback.counter_clock import Counter
from drivelab.eeg.streams import Channel
from drivelab.errors import InputError, choices_hint

# Other boards number packets of several samples, or count on the PC, or have no counter.
_COUNTERS = {"cyton": Counter(1, 256), "cyton_daisy": Counter(2, 256)}
_CYTON_PINS = ("A5", "A6", "A7")


class Row(NamedTuple):
    number: int
    channel: Channel
    # From BrainFlow's value to the channel's unit.
    scale: float = 1.0


def counter_of(title: str) -> Counter | None:
    return Counter(1, 0) if _is_ant(title) else _COUNTERS.get(title)


def rows_of(title: str, layout: Mapping[str, Any]) -> list[Row]:
    """The EEG first, under BrainFlow's stock labels."""
    # BrainFlow hands on the volts of ANT's own library.
    to_uv = 1e6 if _is_ant(title) else 1.0
    rows: dict[int, Row] = {}

    def add(key: str, kind: str, stem: str, names: Sequence[str] = (), is_exg: bool = False) -> None:
        numbers = [number for number in layout.get(key, ()) if number not in rows]
        if len(names) != len(numbers) or not all(names):
            names = [f"{stem}{place}" for place in range(1, len(numbers) + 1)]
        for number, name in zip(numbers, names, strict=True):
            rows[number] = Row(number, Channel(name, kind, "microvolts" * is_exg), to_uv if is_exg else 1.0)

    add("eeg_channels", "EEG", "Ch", layout.get("eeg_names", "").split(","), is_exg=True)
    if _is_ant(title):
        add("emg_channels", "AUX", "BIP", is_exg=True)
        add("other_channels", "Trigger", "Trigger", ["Trigger"])
    for kind in ("EOG", "ECG", "EMG"):
        add(f"{kind.lower()}_channels", kind, kind, is_exg=True)
    if "analog_channels" in layout:
        # The other rows of these boards are the packet's raw bytes.
        add("analog_channels", "AUX", "AUX", _CYTON_PINS if title.startswith("cyton") else ())
    else:
        add("other_channels", "AUX", "AUX")
    if "marker_channel" in layout:
        rows[layout["marker_channel"]] = Row(layout["marker_channel"], Channel("Markers", "Markers"))
    return list(rows.values())


def names_a_cyton_pin(labels: Sequence[str]) -> bool:
    return any("=" in label and label.partition("=")[0].strip() in _CYTON_PINS for label in labels)


def relabelled(rows: Sequence[Row], labels: Sequence[str]) -> list[Row]:
    """Plain labels name all the EEG channels in order, and OLD=NEW names any one channel."""
    stock = [row.channel.label for row in rows]
    plain = [label.strip() for label in labels if "=" not in label]
    n_eeg = sum(row.channel.type == "EEG" for row in rows)
    if plain and len(plain) != n_eeg:
        raise InputError(
            f"--board-labels names {len(plain)} EEG channels, and the board has {n_eeg}. Name them all in "
            f"order, or single ones as in {stock[0]}=Cz."
        )
    names, renamed = plain + stock[len(plain) :], set()
    for old, _, new in (label.partition("=") for label in labels if "=" in label):
        if old.strip() not in stock:
            raise InputError(f"The board has no channel '{old.strip()}'. {choices_hint(old.strip(), stock)}")
        if old.strip() in renamed:
            raise InputError(f"--board-labels names {old.strip()} twice. Give it one label.")
        renamed.add(old.strip())
        names[stock.index(old.strip())] = new.strip()
    for name in names:
        if not name or [other.casefold() for other in names].count(name.casefold()) > 1:
            fault = f"two channels the label '{name}'" if name else "a channel no label"
            raise InputError(f"--board-labels gives {fault}. Give each a label of its own.")
    return [
        row._replace(channel=row.channel._replace(label=name)) for row, name in zip(rows, names, strict=True)
    ]


def _is_ant(title: str) -> bool:
    return title.startswith("ant_neuro")

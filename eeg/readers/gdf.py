"""GDF, versions 1 and 2, as BioSig and OpenViBE write it."""

import shutil
import struct
import tempfile
from fractions import Fraction
from pathlib import Path

import mne
import numpy as np

from drivelab.eeg.readers.draft import Draft, Event, Scale
from drivelab.eeg.readers.events import BREAK
from drivelab.eeg.readers.limits import check_size
from drivelab.eeg.readers.mne_formats import load

_NEW_SEGMENT = 0x7FFE
# The codes of ISO 11073 for voltages, with the factor that MNE applies to each.
_UNITS = {4256: Scale("V"), 4274: Scale("mV", 1e-3), 4275: Scale("uV", 1e-6), 4276: Scale("nV")}
_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}


def read_gdf(path: Path) -> Draft:
    with path.open("rb") as file:
        header = file.read(256)
        version, (n_channels,) = float(header[4:8]), struct.unpack_from("<H", header, 252)
        check_size(path, n_channels, 0, 1.0)
        fields = file.read(256 * n_channels)
    draft = _load(path, header, version, n_channels)
    if version < 1.9:
        units = [fields[96 * n_channels + 8 * row :][:8].strip(b"\0 ") for row in range(n_channels)]
        draft.scales = [Scale("uV", 1e-6) if u[:2] == b"uV" else Scale(u.decode("latin-1")) for u in units]
    else:
        codes = struct.unpack_from(f"<{n_channels}H", fields, 102 * n_channels)
        draft.scales = [_UNITS.get(code, Scale()) for code in codes]
    for row, kind in enumerate(draft.raw.get_channel_types()):
        draft.scales[row] = Scale() if kind == "stim" else draft.scales[row]
    return draft


def _load(path: Path, header: bytes, version: float, n_channels: int) -> Draft:
    """MNE gets a copy of a file whose header it cannot parse. The events are read here."""
    plain_bytes = 256 * (n_channels + 1)
    data_at = plain_bytes if version < 1.9 else 256 * struct.unpack_from("<H", header, 184)[0]
    (n_records,) = struct.unpack_from("<q", header, 236)
    with path.open("rb") as file, tempfile.TemporaryDirectory() as folder:
        plain = bytearray(file.read(plain_bytes))
        counts, types = np.frombuffer(plain, "<i4", 2 * n_channels, 256 + 216 * n_channels).reshape(2, -1)
        record_bytes = sum(int(count) * _TYPE_BYTES[kind] for count, kind in zip(counts, types, strict=True))
        n_whole = (path.stat().st_size - data_at) // record_bytes
        is_finished = 0 <= n_records <= n_whole
        n_records = n_records if is_finished else n_whole
        file.seek(data_at + n_records * record_bytes)
        table = file.read() if is_finished else b""
        struct.pack_into("<q", plain, 236, n_records)
        if version >= 1.9:
            struct.pack_into("<H", plain, 184, n_channels + 1)
        if version >= 2.21:
            # From this version on, a record's duration is one number instead of a fraction.
            duration = Fraction(struct.unpack_from("<d", header, 244)[0]).limit_denominator(1_000_000)
            struct.pack_into("<II", plain, 244, duration.numerator, duration.denominator)
        shown = path
        if plain[:256] != header or len(table) < 8:
            shown = Path(folder) / "recording.gdf"
            file.seek(data_at)
            with shown.open("wb") as copy:
                copy.write(plain)
                shutil.copyfileobj(file, copy)
                copy.seek(plain_bytes + n_records * record_bytes)
                copy.write(b"\1" + bytes(7))
        draft = load(path, mne.io.read_raw_gdf, shown)
    draft.events = _events(table, version, draft.raw.info["sfreq"])
    draft.warnings = [warning for warning in draft.warnings if not warning.startswith("Omitted")]
    if not is_finished:
        draft.warnings.append("The file was cut short or never closed, so its table of events is missing.")
    return draft


def _events(table: bytes, version: float, sfreq: float) -> list[Event]:
    """The table may count at a rate of its own, which MNE ignores."""
    if len(table) < 8:
        return []
    short = int.from_bytes(table[1:4], "little")
    (long,) = struct.unpack_from("<I" if version < 1.94 else "<f", table, 4)
    rate_hz, count = (short, long) if version < 1.94 else (long, short)
    # The table's rate is rounded, so the signal's is the better one where they agree.
    rate_hz = sfreq if not rate_hz or abs(rate_hz - sfreq) < 1 else rate_hz
    places = struct.unpack_from(f"<{count}I", table, 8)
    codes = struct.unpack_from(f"<{count}H", table, 8 + 4 * count)
    lengths = struct.unpack_from(f"<{count}I", table, 8 + 8 * count) if table[0] & 2 else (0,) * count
    return [
        Event((place - 1) / rate_hz, BREAK)
        if code == _NEW_SEGMENT
        else Event((place - 1) / rate_hz, str(code), length / rate_hz)
        for place, code, length in zip(places, codes, lengths, strict=True)
    ]

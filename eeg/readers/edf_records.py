"""The header and the data records of an EDF or BDF file, as they are on disk."""

from pathlib import Path

import numpy as np

from drivelab.eeg.readers.limits import check_size
from drivelab.errors import InputError

_SAMPLED_BYTES = 4_000_000


class EdfRecords:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            self.header = header = file.read(256).decode("latin-1")
            self._n_fields, self._stated_records = int(header[252:256]), int(header[236:244])
            check_size(path, max(self._n_fields - 1, min(self._n_fields, 1)), 0, 1.0)
            self._fields = file.read(256 * self._n_fields).decode("latin-1")
        self.record_s = float(header[244:252]) or 1.0
        self.counts = [int(count) for count in self.field(216, 8)]
        labels = self.field(0, 16)
        self.signals = [row for row, label in enumerate(labels) if not label.endswith("DF Annotations")]
        if not self.signals:
            raise InputError(f"{path} holds annotations and no signal. Give the file with the EEG.")
        most = max(self.counts[row] for row in self.signals)
        check_size(path, len(self.signals), max(self._stated_records, 1) * most, most / self.record_s)
        self.is_bdf = header[0] == "\xff"
        if self.is_bdf != (path.suffix.lower() == ".bdf"):
            kind = "a BDF" if self.is_bdf else "an EDF"
            raise InputError(f"{path} is in fact {kind} file. Change its extension.")
        self._width = 3 if self.is_bdf else 2
        self._offsets = np.cumsum([0, *self.counts]) * self._width
        self._data_at = 256 * (self._n_fields + 1)
        self._data_bytes = max(path.stat().st_size - self._data_at, 0)
        self.n_records = self._data_bytes // int(self._offsets[-1])

    def field(self, offset: int, width: int) -> list[str]:
        """One field of the header for each signal."""
        start = offset * self._n_fields
        return [self._fields[start + width * row :][:width].strip("\0 ") for row in range(self._n_fields)]

    def digital(self, signal: int) -> np.ndarray:
        return self._numbers(self._bytes_of(signal))

    def physical(self, signal: int) -> np.ndarray:
        low, high, least, most = (
            float(self.field(offset, 8)[signal].replace(",", ".")) for offset in (104, 112, 120, 128)
        )
        return low + (self.digital(signal) - least) * ((high - low) or 1) / ((most - least) or 1)

    def annotation_bytes(self) -> list[bytes]:
        """The annotation signals of each record."""
        parts = [self._bytes_of(row) for row in range(self._n_fields) if row not in self.signals]
        return [b"\0".join(map(bytes, record)) for record in zip(*parts, strict=True)]

    def check_not_copied_as_text(self) -> None:
        """A copy in text mode adds or drops bytes among the samples, and all that follows is noise."""
        excess = self._data_bytes - self._stated_records * int(self._offsets[-1])
        if not excess:
            return
        with self.path.open("rb") as file:
            file.seek(self._data_at)
            start = file.read(_SAMPLED_BYTES)
        line_ends = start.count(b"\n")
        has_returns = start.count(b"\r\n") == line_ends and (line_ends >= 8 or 0 < excess <= line_ends)
        is_recoded = not start.isascii() and len(start.decode(errors="ignore").encode()) >= len(start) - 3
        if has_returns or (is_recoded and excess > len(start) / 20) or self._slips():
            amount = f"{abs(excess):,} bytes {'longer' if excess > 0 else 'shorter'} than its header says"
            amount = amount if self._stated_records > 0 else "of a wrong length"
            raise InputError(
                f"{self.path} is damaged: it is {amount}, "
                "and its samples are out of step. That happens when a file is copied as text, as by FTP in "
                "ASCII mode or by Git. Copy the original again in binary mode."
            )

    def _slips(self) -> bool:
        """Whether some records, but not all, are far smoother when read from a neighbouring byte."""
        length = int(self._offsets[-1])
        if not self._data_bytes % length or length < 100 * self._width:
            return False
        slipped = []
        with self.path.open("rb") as file:
            for record in np.linspace(0, self.n_records - 1, min(self.n_records, 64), dtype=int).tolist():
                file.seek(self._data_at + record * length + int(self._offsets[self.signals[0]]))
                size = max(self.counts[self.signals[0]], 100) * self._width
                content = np.frombuffer(file.read(size).ljust(size, b"\0"), np.uint8)
                roughness = [
                    np.log1p(np.abs(np.diff(self._numbers(content[shift : shift - self._width])))).mean()
                    for shift in range(self._width)
                ]
                slipped.append(roughness[0] - min(roughness) > 2)
        return any(slipped) and not all(slipped)

    def _bytes_of(self, signal: int) -> np.ndarray:
        records = np.memmap(self.path, np.uint8, "r", self._data_at, (self.n_records, int(self._offsets[-1])))
        return np.array(records[:, self._offsets[signal] : self._offsets[signal + 1]])

    def _numbers(self, content: np.ndarray) -> np.ndarray:
        unsigned = content.reshape(-1, self._width).astype(np.int64) @ 256 ** np.arange(self._width)
        half = 256**self._width // 2
        return (unsigned + half) % (2 * half) - half

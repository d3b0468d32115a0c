"""An ICA decomposition with its labels, and its file."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Final

import numpy as np
from numpy.typing import NDArray

from drivelab.analysis.archives import with_tuples
from drivelab.errors import InputError

from .array_files import read_arrays, write_arrays
from .layout import Layout, Names, split_names

FILE_NAME: Final = "decomposition.npz"
_ARRAYS: Final = ("positions", "unmixing", "mixing", "variance_shares", "freqs", "spectra_db")
_REMEDY: Final = f"Give the {FILE_NAME} that 'drivelab analyze ica' wrote."


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Components of EEG under the reference it was recorded with, largest first."""

    channels: tuple[str, ...]
    positions: NDArray[np.float64]
    # (components, channels) and (channels, components). Each map has an RMS of 1.
    unmixing: NDArray[np.float64]
    mixing: NDArray[np.float64]
    variance_shares: NDArray[np.float64]
    freqs: NDArray[np.float64]
    # (components, freqs) in dB of µV²/Hz.
    spectra_db: NDArray[np.float64]
    labels: tuple[str, ...]
    # For each label, what it rests on, in words.
    evidence: tuple[str, ...]
    # The rows that cleaning removes.
    excluded: tuple[int, ...]
    # "default" in older files, whose near-Gaussian components were rotated after infomax.
    method: str = "default"
    labeller: str = "rules"
    subject: str | None = None
    synthetic: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"IC{row + 1}" for row in range(len(self.unmixing)))

    @property
    def kept(self) -> list[int]:
        return [row for row in range(len(self.unmixing)) if row not in self.excluded]

    @property
    def layout(self) -> Layout:
        """The components that are kept."""
        names = tuple(self.names[row] for row in self.kept)
        return Layout(names, self.channels, self.positions, self.mixing[:, self.kept])

    @property
    def kept_spectra(self) -> dict[str, NDArray[np.float64]]:
        """What a summary needs besides the layout, for its components to be clustered."""
        return {"freqs": self.freqs, "spectra_db": self.spectra_db[self.kept]}

    def clean(self, data: NDArray[np.floating]) -> NDArray[np.floating]:
        """(channels, samples) less the excluded components. What no component spans stays in."""
        rows = list(self.excluded)
        activations = self.unmixing[rows].astype(data.dtype) @ data
        return data - self.mixing[:, rows].astype(data.dtype) @ activations

    def excluding(self, components: Names | Sequence[int]) -> "Decomposition":
        """The same with the user's choice: numbers from 1, "none", and "auto" for the present ones."""
        rows: set[int] = set()
        for word in split_names(components):
            name = f"IC{word.upper().removeprefix('IC')}"
            if word.lower() == "auto":
                rows.update(self.excluded)
            elif name in self.names:
                rows.add(self.names.index(name))
            elif word.lower() != "none":
                raise InputError(
                    f"--exclude names '{word}'. Give components from 1 to {len(self.names)}, auto or none."
                )
        if len(rows) == len(self.names):
            raise InputError("--exclude names every component, which would leave no EEG. Keep at least one.")
        return replace(self, excluded=tuple(sorted(rows)))

    def save(self, path: str | os.PathLike[str]) -> Path:
        header = {name: value for name, value in vars(self).items() if name not in _ARRAYS}
        return write_arrays(path, "decomposition", header, {name: getattr(self, name) for name in _ARRAYS})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Decomposition":
        """Read a file, or the one in the folder of a report."""
        file = Path(path) / FILE_NAME if Path(path).is_dir() else path
        with read_arrays(file, "decomposition", _REMEDY) as (header, arrays):
            loaded = cls(**with_tuples(header), **{name: arrays[name].astype(float) for name in _ARRAYS})
            shape = (len(loaded.labels), len(loaded.channels))
            if not loaded.unmixing.shape == loaded.mixing.T.shape == shape:
                raise ValueError("its matrices do not match its channels")
            if not set(loaded.excluded) < set(range(shape[0])):
                raise ValueError("it excludes components that it does not have")
            if not np.isfinite(loaded.unmixing @ loaded.mixing).all():
                raise ValueError("its matrices hold NaN")
            return loaded

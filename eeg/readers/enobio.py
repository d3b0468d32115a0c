"""NEDF, the format of Neuroelectrics' Enobio."""

from pathlib import Path

import mne

from drivelab.eeg.readers.draft import Draft
from drivelab.eeg.readers.mne_formats import load
from drivelab.errors import InputError


def read_nedf(path: Path) -> Draft:
    try:
        return load(path, mne.io.read_raw_nedf)
    except AssertionError:
        raise InputError(
            f"{path} holds fewer samples than its NEDF header says. Check that it was copied completely."
        ) from None

"""Every format, on a folder of files laid out as other programs and devices write them."""

import json

import pytest

import drivelab
from drivelab.eeg.exporters import FORMATS
from tests.eeg.exporters.test_bids import validator_errors
from tests.eeg.exporters.test_round_trips import essentials


@pytest.fixture
def recordings(real_data):
    folder = real_data.parent / "odd-files"
    if not folder.is_dir():
        pytest.skip("there is no folder odd-files beside the real recordings")
    opened = {}
    for name in json.loads((folder / "truth.json").read_text(encoding="utf-8")):
        try:
            opened[name] = drivelab.read(folder / name)
        except drivelab.InputError:
            continue
    assert opened
    return opened


@pytest.mark.slow
@pytest.mark.parametrize("format", FORMATS)
def test_every_file_that_opens_reads_back_the_same(recordings, format, tmp_path):
    expected, found = {}, {}
    for number, (name, original) in enumerate(recordings.items()):
        if format != "bids" and original.raw.ch_names == ["no EEG"]:
            with pytest.raises(drivelab.InputError, match="Export it as bids"):
                drivelab.export(original, tmp_path, format=format)
            continue
        labels = {"subject": str(number)} if format == "bids" else {}
        (path,) = drivelab.export(original, tmp_path, format=format, **labels)
        expected[name], found[name] = essentials(original), essentials(drivelab.read(path))

    print(f"{format}: {len(found)} of {len(recordings)} files written")
    assert {name: (found[name], expected[name]) for name in found if found[name] != expected[name]} == {}
    if format == "bids":
        assert validator_errors(tmp_path) == []

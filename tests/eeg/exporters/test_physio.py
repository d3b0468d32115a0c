import gzip
import json

import numpy as np
import pandas as pd
import pytest

import drivelab
from drivelab.eeg.streams import Channel, StreamSpec
from tests.eeg.exporters.test_bids import validator_errors
from tests.eeg.readers.builders import START_S, Track, saved_fif, small_raw, warned, write_run

TIMES_S = {
    "Gaze 眼": np.delete(np.arange(-20, 900) / 100, slice(300, 450)),
    "gaze": 0.5 + np.arange(1000) / 130,
    "Beats": np.array([0.1, 0.9, 1.5, 4.0, 4.2, 9.0]),
    "Once": np.array([2.0]),
}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("physio")
    tracks = []
    for name, times_s in TIMES_S.items():
        values = np.column_stack([times_s, np.where(np.arange(len(times_s)) % 7 == 3, np.nan, 1 / 3)])
        channels = (Channel("when"), Channel("pupil", unit="mm"))
        tracks.append(Track(StreamSpec(name, "Gaze", channels), values, START_S + times_s))
    original, lines = drivelab.read(write_run(folder / "run", extra=tracks)), []
    return original, drivelab.export(original, folder / "bids", report=lines.append)[0], lines


def test_every_stream_reads_back_and_passes_the_validator(exported):
    original, path, _ = exported
    back = drivelab.read(path)

    assert back.signals.keys() == original.signals.keys() and back.warnings == []
    for name in TIMES_S:
        pd.testing.assert_frame_equal(back.signals[name], original.signals[name], atol=1e-9, rtol=0)
    assert validator_errors(path.parents[2]) == []


def test_start_and_rate_alone_place_the_rows_or_a_warning_says_otherwise(exported):
    _, path, lines = exported
    errors_s = {}
    for file in path.parent.glob("*_physio.json"):
        fields = json.loads(file.read_text(encoding="utf-8"))
        when_s = pd.read_csv(file.with_suffix(".tsv.gz"), sep="\t", header=None)[0]
        placed_s = fields["StartTime"] + np.arange(len(when_s)) / fields["SamplingFrequency"]
        errors_s[fields["Drivelab"]["Stream"]] = (placed_s - when_s).abs().max()
        assert fields["pupil"]["Units"] == "mm"

    assert errors_s.keys() == TIMES_S.keys()
    assert [name for name, error_s in errors_s.items() if error_s > 1e-6] == ["Beats"]
    assert [line for line in lines if "fixed rate" in line and "Beats" in line] == lines[1:] != []


def test_another_labs_physio_is_read_and_a_damaged_one_costs_only_itself(tmp_path):
    root = tmp_path / "bids"
    (path,) = drivelab.export(saved_fif(small_raw(), tmp_path), root, task="a")
    fields = {"SamplingFrequency": 50, "StartTime": -1.0, "Columns": ["cardiac", "respiratory"]}
    (root / "task-a_physio.json").write_text(json.dumps(fields))
    stem = path.name.removesuffix("_eeg.vhdr")
    path.with_name(f"{stem}_physio.tsv.gz").write_bytes(gzip.compress(b"1\t2\n3\tn/a\n"))
    path.with_name(f"{stem}_recording-eye_physio.tsv.gz").write_bytes(b"no gzip")
    path.with_name(f"{stem}_recording-big_physio.tsv.gz").write_bytes(
        gzip.compress(b"0\t0\n" * 250_000) * 101
    )
    back = drivelab.read(path)

    assert warned(back, "limit of 100 times its size")
    expected = pd.DataFrame({"time_s": [-1.0, -0.98], "cardiac": [1, 3], "respiratory": [2, np.nan]})
    pd.testing.assert_frame_equal(back.signals["physio"], expected)
    assert warned(back, "recording-eye_physio.tsv.gz was left out")

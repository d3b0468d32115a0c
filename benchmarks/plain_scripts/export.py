"""A BIDS dataset with the EEG and its events, the car and the platform as motion, and the rest as physio."""

import json
import sys
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd
import pyxdf

mne.set_log_level("error")
streams, _ = pyxdf.load_xdf(sys.argv[1])
by_type = {stream["info"]["type"][0]: stream for stream in streams}
eeg, markers = by_type["EEG"], by_type["Markers"]
start_s = eeg["time_stamps"][0]


def described(stream: dict, field: str) -> list[str]:
    channels = stream["info"]["desc"][0]["channels"][0]["channel"]
    return [(channel.get(field) or [None])[0] or "n/a" for channel in channels]


types = [kind.lower() for kind in described(eeg, "type")]
types = [kind if kind in ("eeg", "eog", "ecg", "emg", "stim") else "misc" for kind in types]
info = mne.create_info(described(eeg, "label"), float(eeg["info"]["nominal_srate"][0]), types)
factors = np.where(np.isin(types, ["stim", "misc"]), 1.0, 1e-6)
raw = mne.io.RawArray(eeg["time_series"].T * factors[:, None], info)
raw.set_montage("standard_1020", on_missing="ignore")
texts = [sample[0] for sample in markers["time_series"]]
raw.set_annotations(mne.Annotations(markers["time_stamps"] - start_s, 0, texts))
place = mne_bids.BIDSPath(subject="01", task="drive", datatype="eeg", root=sys.argv[2])
mne_bids.write_raw_bids(raw, place, format="BrainVision", allow_preload=True, overwrite=True)

for kind in ("Vehicle", "Platform", "Controls", "Frames"):
    if kind not in by_type or not len(by_type[kind]["time_stamps"]):
        continue
    stream, label = by_type[kind], kind.lower()
    times_s = stream["time_stamps"] - start_s
    table = pd.DataFrame(stream["time_series"], columns=described(stream, "label")).assign(latency=times_s)
    sidecar = {"TaskName": "drive", "SamplingFrequency": 1 / np.diff(times_s).mean()}
    if kind in ("Vehicle", "Platform"):
        folder = Path(sys.argv[2], "sub-01", "motion")
        folder.mkdir(exist_ok=True)
        stem = folder / f"sub-01_task-drive_tracksys-{label}"
        channels = {
            "name": table.columns,
            "component": "n/a",
            "type": ["MISC"] * (table.shape[1] - 1) + ["LATENCY"],
            "tracked_point": label,
            "units": [*described(stream, "unit"), "s"],
        }
        pd.DataFrame(channels).to_csv(f"{stem}_channels.tsv", sep="\t", index=False)
        name, ending, packing = f"{stem}_motion", "tsv", None
    else:
        sidecar |= {"StartTime": times_s[0], "Columns": list(table.columns)}
        name = str(place.directory / f"sub-01_task-drive_recording-{label}_physio")
        ending, packing = "tsv.gz", {"method": "gzip", "compresslevel": 1}
    table.to_csv(f"{name}.{ending}", sep="\t", header=False, index=False, na_rep="n/a", compression=packing)
    Path(f"{name}.json").write_text(json.dumps(sidecar))

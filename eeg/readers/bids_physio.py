"""A BIDS physiological recording as a table of `Recording.signals`."""

import gzip
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from drivelab.eeg.readers.limits import MAX_PACKING
from drivelab.errors import InputError

# A short file that barely changes packs far better than a recording does.
_ALWAYS_READ_BYTES = 100_000_000


def read_physio(file: Path, sidecar: dict[str, Any], has_own_times: bool) -> pd.DataFrame:
    """Our exports keep each row's measured time. Other files have a start and a fixed rate."""
    if lacking := [key for key in ("Columns", "SamplingFrequency", "StartTime") if key not in sidecar]:
        raise InputError(f"No JSON sidecar gives its {' and '.join(lacking)}. Add that.")
    columns, rate_hz = [str(column) for column in sidecar["Columns"]], float(sidecar["SamplingFrequency"])
    if not rate_hz > 0:
        raise InputError(f"Its SamplingFrequency is {rate_hz:g}. Correct the JSON sidecar.")
    with gzip.open(file) as unpacked:
        unpacked.seek(max(_ALWAYS_READ_BYTES, MAX_PACKING * file.stat().st_size))
        if unpacked.read(1):
            raise InputError(f"It unpacks to over the limit of {MAX_PACKING} times its size. Check the file.")
    table = pd.read_csv(
        file,
        sep="\t",
        header=None,
        skip_blank_lines=False,
        float_precision="round_trip",
        encoding="utf-8-sig",
    )
    if table.shape[1] != len(columns):
        raise InputError(f"It has {table.shape[1]} columns, and its JSON sidecar lists {len(columns)}.")
    table.columns = columns
    if has_own_times:
        times = [column for column in ("time_s", "stamp_s") if column in columns]
        table = table.loc[table["time_s"].notna(), [*times, *(name for name in columns if name not in times)]]
        table = table.reset_index(drop=True)
    else:
        table = table.rename(columns={"time_s": "time_s_as_recorded"})
        table.insert(0, "time_s", float(sidecar["StartTime"]) + np.arange(len(table)) / rate_hz)
    described = {name: sidecar[name] for name in columns if isinstance(sidecar.get(name), dict)}
    table.attrs["units"] = {name: fields["Units"] for name, fields in described.items() if "Units" in fields}
    return table

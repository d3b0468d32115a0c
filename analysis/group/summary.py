"""What a group analysis needs of a drive: its averages, as a few small arrays."""

import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from drivelab.analysis.archives import with_tuples
from drivelab.analysis.preprocessing.array_files import read_arrays, write_arrays
from drivelab.analysis.preprocessing.conditions import Condition
from drivelab.analysis.preprocessing.eye_tally import TALLIES, EyeTally, total
from drivelab.analysis.preprocessing.layout import Layout
from drivelab.analysis.preprocessing.trials import Trials
from drivelab.analysis.report import Provenance

_KIND: Final = "summary"
_REMEDY: Final = "Delete it, and run the analysis that wrote it again."


@dataclass(frozen=True, eq=False)
class Average:
    """The trials of one condition, averaged. What an analysis does not need is None."""

    condition: Condition
    # In a comparison, which of the two it belongs to, such as "motion".
    side: str
    n_found: int
    n_trials: int
    # The median, or None without reactions.
    rt_s: float | None
    times: NDArray[np.float64]
    # (rows, times)
    erp_uv: NDArray[np.floating]
    freqs: NDArray[np.float64] | None = None
    power_times: NDArray[np.float64] | None = None
    # Both (rows, freqs, power_times).
    db: NDArray[np.floating] | None = None
    itc: NDArray[np.floating] | None = None
    # (roll, pitch and yaw; power_times) in degrees.
    platform_deg: NDArray[np.floating] | None = None
    # None in older files.
    eyes: EyeTally | None = None

    @classmethod
    def of(cls, trials: Trials, side: str = "") -> "Average":
        rts_s = trials.kept["rt_s"].dropna()
        return cls(
            trials.condition,
            side,
            n_found=len(trials.log),
            n_trials=len(trials.kept),
            rt_s=float(rts_s.median()) if len(rts_s) else None,
            times=trials.times,
            erp_uv=trials.voltages_uv().mean(axis=0),
            eyes=total(trials.log.get(TALLIES, ())),
        )


@dataclass(frozen=True, eq=False)
class Summary:
    """One or more drives of one person. It can be stored, so a cohort never holds all its EEG at once."""

    # "erp", "ersp", "compare" or "components": the analysis that it was made for.
    kind: str
    subject: str | None
    layout: Layout
    averages: tuple[Average, ...]
    provenance: Provenance
    parameters: dict[str, Any]
    # For components: "freqs" and "spectra_db".
    extras: dict[str, NDArray[np.float64]] = field(default_factory=dict)

    def save(self, path: str | os.PathLike[str]) -> Path:
        arrays = {f"extra.{name}": values for name, values in self.extras.items()}
        header = {
            "kind": self.kind,
            "subject": self.subject,
            "layout": _set_aside(self.layout, "layout", arrays),
            "averages": [_set_aside(one, str(place), arrays) for place, one in enumerate(self.averages)],
            "provenance": asdict(self.provenance),
            "parameters": self.parameters,
        }
        return write_arrays(path, _KIND, header, arrays)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Summary":
        with read_arrays(path, _KIND, _REMEDY) as (header, arrays):

            def stored(prefix: str) -> dict[str, Any]:
                keys = [key for key in arrays if key.startswith(f"{prefix}.")]
                return {key.removeprefix(f"{prefix}."): arrays[key] for key in keys}

            averages = []
            for place, parts in enumerate(header["averages"]):
                parts["condition"] = Condition.stored(**with_tuples(parts["condition"]))
                parts["eyes"] = EyeTally.stored(**parts["eyes"]) if parts.get("eyes") else None
                averages.append(Average(**parts | stored(str(place))))
            header["layout"] = Layout(**with_tuples(header["layout"]), **stored("layout"))
            header["provenance"] = Provenance(**with_tuples(header["provenance"]))
            header["averages"] = tuple(averages)
            return cls(**header, extras=stored("extra"))


def _set_aside(part: Layout | Average, prefix: str, arrays: dict[str, Any]) -> dict[str, Any]:
    """The fields that go in the header. The arrays among them move to `arrays`."""
    names = [name for name, value in vars(part).items() if isinstance(value, np.ndarray)]
    arrays |= {f"{prefix}.{name}": getattr(part, name) for name in names}
    return {name: value for name, value in vars(part).items() if name not in names}

"""One person's sources, and how each appears at the scalp through a spherical head."""

import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Final

import mne
import numpy as np
from numpy.typing import NDArray

from drivelab.synthetic.cap import ELECTRODES, RATE_HZ

HEAD_RADIUS_M: Final = 0.095
# Linked mastoids.
REFERENCE: Final = ("TP9", "TP10")
BACKGROUND_DIPOLES: Final = 200
PLACE_SPREAD_M: Final = 0.004
TILT_SPREAD: Final = 0.12

# Each source points outwards, from under the middle of these electrodes, at this share of the head's radius.
SOURCES: Final = {
    "left mu": (("C3",), 0.66),
    "right mu": (("C4",), 0.66),
    "left alpha": (("O1", "Oz", "P3"), 0.6),
    "right alpha": (("O2", "Oz", "P4"), 0.6),
    "occipital theta": (("Oz",), 0.55),
    "frontal theta": (("Fz", "Fp1", "Fp2"), 0.55),
    "midline": (("FCz", "Cz"), 0.55),
    "visual": (("O1", "Oz", "O2"), 0.7),
    "p300": (("Pz",), 0.45),
    "eyes": (("Fp1", "Fp2"), 0.74),
    "left jaw": (("T7", "FT7"), 0.8),
    "right jaw": (("T8", "FT8"), 0.8),
}


@dataclass(frozen=True)
class Head:
    # Each source's scalp map, which is 1 at its strongest electrode.
    maps: dict[str, NDArray[np.float64]]
    # Mixes independent noise of unit variance into background EEG whose mean variance is 1.
    background: NDArray[np.float64]
    alpha_hz: float
    mu_hz: float
    heart_hz: float
    rhythm_gain: float
    response_gain: float
    p300_delay_s: float


def text_seed(text: str) -> int:
    return zlib.crc32(text.encode())


@lru_cache(maxsize=16)
def head_of(subject: str) -> Head:
    rng = np.random.default_rng(text_seed(f"head {subject}"))
    info = mne.create_info([*ELECTRODES, *REFERENCE], RATE_HZ, "eeg")
    on_sphere = mne.channels.make_standard_montage("easycap-M1", head_size=HEAD_RADIUS_M).get_positions()
    places = {name: on_sphere["ch_pos"][name] for name in info.ch_names}
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))

    outwards = _unit(np.array([sum(places[name] for name in under) for under, _ in SOURCES.values()]))
    depths = np.array([[depth] for _, depth in SOURCES.values()])
    spread_m = np.clip(rng.normal(size=outwards.shape), -1.2, 1.2) * PLACE_SPREAD_M
    scattered = _unit(rng.normal(size=(BACKGROUND_DIPOLES, 3)))
    scattered[:, 2] = np.abs(scattered[:, 2] + 0.2) - 0.2
    lead_field = _lead_field(
        info,
        places_m=np.vstack(
            [outwards * depths * HEAD_RADIUS_M + spread_m, _unit(scattered) * 0.7 * HEAD_RADIUS_M]
        ),
        directions=np.vstack(
            [
                outwards + rng.normal(0, TILT_SPREAD, outwards.shape),
                scattered + rng.normal(0, 0.5, scattered.shape),
            ]
        ),
    )
    named, rest = lead_field[:, : len(SOURCES)], lead_field[:, len(SOURCES) :]
    maps = dict(zip(SOURCES, (named / np.abs(named).max(axis=0)).T, strict=True))
    # The heart is far away, so its field is nearly an even slope across the head.
    maps["heart"] = np.array([places[name] for name in ELECTRODES]) @ (0.8, 0.3, -0.2) / HEAD_RADIUS_M
    covariance = rest @ rest.T
    return Head(
        maps=maps,
        background=np.linalg.cholesky(covariance / covariance.diagonal().mean()),
        alpha_hz=rng.uniform(9.2, 10.8),
        mu_hz=rng.uniform(9.7, 10.6),
        heart_hz=rng.uniform(1.0, 1.3),
        rhythm_gain=rng.uniform(0.85, 1.2),
        response_gain=rng.uniform(0.9, 1.1),
        p300_delay_s=rng.uniform(-0.02, 0.02),
    )


def _unit(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _lead_field(
    info: mne.Info, places_m: NDArray[np.float64], directions: NDArray[np.float64]
) -> NDArray[np.float64]:
    """(electrodes, dipoles), against the reference."""
    with mne.use_log_level("error"):
        sphere = mne.make_sphere_model(r0=(0.0, 0.0, 0.0), head_radius=HEAD_RADIUS_M)
        dipoles = mne.setup_volume_source_space(pos={"rr": places_m, "nn": _unit(directions)})
        forward = mne.make_forward_solution(info, None, dipoles, sphere, meg=False)
    free = forward["sol"]["data"].reshape(len(info.ch_names), len(places_m), 3)
    field = np.einsum("edk,dk->ed", free, _unit(directions))
    return field[: len(ELECTRODES)] - field[len(ELECTRODES) :].mean(axis=0)

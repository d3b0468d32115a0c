"""r, RMSE and a p-value from circular shifts, which keep the slow structure of both series."""

from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

import numpy as np

# In a block of under five minutes two smooth series are little more than slopes. Rolling one breaks its
# slope, so unrelated series would look related: 16 % of the time in blocks of two minutes.
SHORTEST_SHIFTED_STEPS: Final = 150


class Stretch(NamedTuple):
    """Steps of one drive that one fitted model estimated."""

    driver: str
    estimate: np.ndarray
    target: np.ndarray
    drive: int = 0


def pearson_r(estimate: np.ndarray, target: np.ndarray) -> float:
    """0 where either series is constant, since nothing was tracked."""
    return float(np.corrcoef(estimate, target)[0, 1]) if np.ptp(estimate) and np.ptp(target) else 0.0


def r_by_driver(stretches: Sequence[Stretch]) -> dict[str, float]:
    return {driver: pearson_r(*_joined(own)) for driver, own in _by_driver(stretches).items()}


def mean_r(stretches: Sequence[Stretch]) -> float:
    """Each driver counts once, and differences in level between drivers count for nothing."""
    return float(np.mean(list(r_by_driver(stretches).values())))


def rmse(stretches: Sequence[Stretch]) -> float:
    estimate, target = _joined(stretches)
    return float(np.sqrt(np.square(estimate - target).mean()))


def shifted_r(stretches: Sequence[Stretch], n_shifts: int, generator: np.random.Generator) -> np.ndarray:
    """`mean_r` with the target rolled by a random amount inside each stretch, `n_shifts` times.

    Small shifts are drawn as often as any. Leaving them out would make the test too liberal.
    A drive whose stretches are short is rolled as a whole.
    """
    by_driver = _by_driver(stretches)
    total = np.zeros(n_shifts)
    for own in by_driver.values():
        estimate, target = _joined(own)
        if not (np.ptp(estimate) and np.ptp(target)):
            continue
        scale = len(target) * estimate.std() * target.std()
        for stretch in _long_enough(own):
            spectrum = np.fft.rfft(stretch.estimate - estimate.mean())
            spectrum *= np.fft.rfft(stretch.target - target.mean()).conj()
            total += generator.choice(np.fft.irfft(spectrum, len(stretch.target)), n_shifts) / scale
    return total / len(by_driver)


def _long_enough(stretches: Sequence[Stretch]) -> Iterator[Stretch]:
    for drive in dict.fromkeys(stretch.drive for stretch in stretches):
        own = [stretch for stretch in stretches if stretch.drive == drive]
        if min(len(stretch.target) for stretch in own) < SHORTEST_SHIFTED_STEPS:
            own = [Stretch(own[0].driver, *_joined(own), drive)]
        yield from own


def _by_driver(stretches: Sequence[Stretch]) -> dict[str, list[Stretch]]:
    groups: dict[str, list[Stretch]] = {}
    for stretch in stretches:
        groups.setdefault(stretch.driver, []).append(stretch)
    return groups


def _joined(stretches: Sequence[Stretch]) -> tuple[np.ndarray, np.ndarray]:
    return np.concatenate([s.estimate for s in stretches]), np.concatenate([s.target for s in stretches])

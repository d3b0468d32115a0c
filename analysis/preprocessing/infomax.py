"""Extended infomax ICA on plain arrays, solved by Picard (Ablin, Cardoso and Gramfort 2018)."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivelab.errors import InputError

_TOLERANCE = 1e-4
_MOST_ITERATIONS = 500
# More samples than this for each weight change the solution too little to pay for their time.
_SAMPLES_PER_WEIGHT, _ALWAYS_USED_SAMPLES = 100, 100_000
_FEWEST_SAMPLES_PER_COMPONENT = 10


class Unmixing(NamedTuple):
    """Activations are `unmixing @ data`, and component k adds `mixing[:, k]` times its activation.

    Components come largest first. Each map has an RMS of 1 and its largest entry positive, so activations
    are in the data's unit.
    """

    # (components, channels)
    unmixing: NDArray[np.float64]
    # (channels, components)
    mixing: NDArray[np.float64]
    converged: bool


class _LogCosh:
    """Picard's tanh density in single precision, where NumPy's exp and tanh are several times faster."""

    def log_lik(self, activations: NDArray[np.float64]) -> NDArray[np.float64]:
        size = np.abs(activations)
        return size + np.log1p(np.exp(-2 * np.minimum(size, 20).astype(np.float32)))

    def score_and_der(self, activations: NDArray[np.float64]) -> tuple[NDArray[np.float64], ...]:
        score = np.tanh(activations.astype(np.float32)).astype(np.float64)
        return score, 1 - score * score


def fit_ica(data: NDArray[np.floating], *, n_components: int | None = None, seed: int = 0) -> Unmixing:
    """Decompose (channels, samples) that are high-passed at about 1 Hz and hold no gap.

    It learns from these samples alone. The number of components is at most the data's rank.
    """
    rng = np.random.default_rng(seed)
    most = max(_ALWAYS_USED_SAMPLES, _SAMPLES_PER_WEIGHT * min(n_components or len(data), len(data)) ** 2)
    samples = data[:, np.sort(rng.permutation(data.shape[1])[:most])].astype(np.float64)
    needed = _FEWEST_SAMPLES_PER_COMPONENT * min(n_components or len(data), len(data))
    if samples.shape[1] < needed:
        raise InputError(
            f"ICA needs at least {needed} usable samples here, and there are {samples.shape[1]}. "
            "Give a longer recording, or fewer channels."
        )
    samples -= samples.mean(axis=1, keepdims=True)
    covariance = samples @ samples.T / samples.shape[1]
    variances, axes = (part[..., ::-1] for part in np.linalg.eigh(covariance))
    count = min(_rank(variances), n_components or len(data))
    if count < 1:
        raise InputError("ICA was given channels that are all flat. Check the recording with `inspect`.")
    whitening = axes[:, :count].T / np.sqrt(variances[:count, None])
    rotation, converged = _solve(whitening @ samples, rng)
    unmixing = rotation @ whitening
    mixing = np.linalg.pinv(unmixing)
    largest = mixing[np.abs(mixing).argmax(axis=0), np.arange(count)]
    scale = np.sign(largest) * np.sqrt((mixing**2).mean(axis=0))
    unmixing, mixing = unmixing * scale[:, None], mixing / scale
    order = np.argsort(-((unmixing @ covariance) * unmixing).sum(axis=1))
    return Unmixing(unmixing[order], mixing[:, order], converged)


def _rank(variances: NDArray[np.float64]) -> int:
    """Re-referencing and interpolation leave directions that hold only the rounding noise of the file."""
    above_precision = variances[variances > max(1e-11 * variances[0], 0)]
    if not len(above_precision):
        return 0
    return int((above_precision > 1e-3 * np.quantile(above_precision, 0.5, method="lower")).sum())


def _solve(white: NDArray[np.float64], rng: np.random.Generator) -> tuple[NDArray[np.float64], bool]:
    from picard import picard  # It imports scikit-learn, which analyses without ICA do not need.

    count, n_samples = white.shape
    weights = np.linalg.qr(rng.standard_normal((count, count)))[0]
    if count == 1:
        return weights, True
    # Most steps only find the way to the optimum, and a part of the samples is enough for that.
    # It is drawn at random, since every k-th sample could meet a hum at one phase only.
    some = rng.permutation(n_samples)[: 15 * count**2]
    stages = [(white[:, some], 1e-3)] if 3 * len(some) <= n_samples and count >= 8 else []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Using a different density|Picard did not converge")
        for part, tolerance in [*stages, (white, _TOLERANCE)]:
            _, weights, _, iterations = picard(
                part,
                fun=_LogCosh(),
                check_fun=False,
                ortho=False,
                extended=True,
                whiten=False,
                w_init=weights,
                tol=tolerance,
                max_iter=_MOST_ITERATIONS,
                return_n_iter=True,
            )
    return weights, iterations < _MOST_ITERATIONS - 1

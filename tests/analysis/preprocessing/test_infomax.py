import numpy as np
import pytest

from drivelab.analysis.preprocessing import fit_ica
from drivelab.errors import InputError


def mixture(n_sources, n_channels):
    """One source is a sine, which only the extended algorithm can separate."""
    rng = np.random.default_rng(0)
    sources = rng.laplace(size=(n_sources, 8000))
    sources[0] = 2 * np.sin(0.4 * np.arange(8000))
    mixing = rng.normal(size=(n_channels, n_sources)) + 3 * np.eye(n_channels, n_sources)
    return 1e-5 * mixing @ sources, mixing


def test_it_recovers_the_maps():
    data, mixing = mixture(8, 8)
    found = fit_ica(data)
    matches = np.abs(np.corrcoef(mixing.T, found.mixing.T)[:8, 8:]).max(axis=1)

    assert found.converged
    assert matches.min() > 0.99
    assert np.all(np.diff((found.unmixing @ data).var(axis=1)) < 0)


@pytest.mark.parametrize("step_v", [1e-15, 1e-7], ids=["exact", "rounded to 0.1 µV"])
def test_it_works_at_the_rank_of_the_data(step_v):
    data = mixture(6, 6)[0]
    data = np.round((data - data.mean(axis=0)) / step_v) * step_v
    assert fit_ica(data).unmixing.shape == (5, 6)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_hum_whose_period_is_a_whole_number_of_samples():
    sources = np.random.default_rng(0).laplace(size=(8, 8000))
    sources[0] = np.sin(2 * np.pi * np.arange(8000) / 8)
    activations = fit_ica(sources).unmixing @ sources
    assert np.abs(np.corrcoef(sources[0], activations)[0, 1:]).max() > 0.99


def test_too_few_samples_say_how_many_are_needed():
    with pytest.raises(InputError, match="at least 60 usable samples"):
        fit_ica(mixture(6, 6)[0][:, :20])

import numpy as np
import pytest

from drivelab import read
from drivelab.eeg.readers.timeline import fit_timeline
from drivelab.eeg.stamp_breaks import arrival_timing, lateness_and_pieces
from tests.eeg.bursty import Link
from tests.eeg.readers.builders import eeg_track, indexes_at_events, marker_track, marks, warned, write_xdf
from tests.eeg.test_audit import audited

both_stampings = pytest.mark.parametrize("back_dated", [False, True])


def worst_error_s(timeline, times_s):
    return np.abs(timeline.times_s(times_s) - timeline.row_times_s(np.arange(len(times_s)))).max()


def test_any_bursts_read_at_their_true_rate_with_no_gap_but_the_real_one():
    for seed in range(100):
        rng = np.random.default_rng(seed)
        link = Link.random(rng)
        times_s, stamps_s = link.deliver(rng, 60)
        timeline = fit_timeline(stamps_s, link.rate_hz)
        assert timeline.clock.gaps == () and timeline.sfreq == link.rate_hz, link
        assert timeline.clock.effective_hz == pytest.approx(link.true_hz, rel=2e-4), link
        assert worst_error_s(timeline, times_s) < 0.002 + link.jitter_s / 2, link

        onset_s, length_s = rng.uniform(10, 45), rng.uniform(0.02, 2) + 12 * link.jitter_s
        _, stamps_s = link.deliver(rng, 60, [(onset_s, length_s)])
        (gap,) = fit_timeline(stamps_s, link.rate_hz).clock.gaps
        assert gap.duration_s == pytest.approx(length_s, abs=0.02 + link.jitter_s), link
        assert gap.onset_s == pytest.approx(onset_s, abs=0.3 + link.burst / link.rate_hz), link


@both_stampings
@pytest.mark.parametrize(("rate_hz", "burst"), [(250, 120), (500, 50), (250, 250)])
def test_markers_in_an_xdf_of_bursts_keep_their_samples(tmp_path, back_dated, rate_hz, burst):
    link = Link(rate_hz, burst, back_dated, delays="uniform", rate_error=2e-4)
    times_s, stamps_s = link.deliver(np.random.default_rng(0), 120, [(60, 1.5)])
    samples = np.arange(7, len(times_s), 997)
    eeg = eeg_track(stamps_s, rate_hz)
    recording = read(write_xdf(tmp_path / "a.xdf", eeg, marker_track(times_s[samples])))

    np.testing.assert_allclose(indexes_at_events(recording), samples, atol=1)
    assert marks(recording) == [("BAD_gap", pytest.approx(60, abs=0.02), pytest.approx(1.5, abs=0.01))]
    assert warned(recording, f"bursts of up to {1000 * burst / rate_hz:.0f} ms")


@pytest.mark.parametrize("burst", [19, 120, 124, 249])
@pytest.mark.parametrize("losses", [[], [(30, 1.0)]])
def test_a_burst_that_is_passed_on_in_chunks_of_ten_is_one_burst(burst, losses):
    """As the OpenBCI GUI sends it. What does not fill a chunk waits for the next burst."""
    _, arrivals_s = Link(burst=burst, delays="uniform").deliver(np.random.default_rng(0), 60, losses)
    stamps_s = (arrivals_s[9::10, None] - np.arange(10)[::-1] / 250).ravel()
    clock = fit_timeline(stamps_s, 250).clock
    assert clock.effective_hz == pytest.approx(250, rel=1e-3)
    assert [gap.duration_s for gap in clock.gaps] == pytest.approx([1.0] * len(losses), abs=0.05)


@both_stampings
def test_the_least_loss_that_the_warning_names_is_found(back_dated):
    link, rng = Link(back_dated=back_dated, delays="uniform"), np.random.default_rng(0)
    least_s = lateness_and_pieces(link.deliver(rng, 60)[1], 250).bursts.least_loss_s
    assert least_s < 0.03
    for onset_s in range(10, 50, 3):
        assert len(fit_timeline(link.deliver(rng, 60, [(onset_s, least_s)])[1], 250).clock.gaps) == 1


@both_stampings
def test_the_verdict_counts_the_losses_and_not_the_bursts(back_dated):
    link, rng = Link(250, 250, back_dated, uneven=True, rate_error=-3e-3), np.random.default_rng(0)
    for onsets_s in ((), (12, 40, 50, 60, 90, 100, 130, 280)):
        _, stamps_s = link.deliver(rng, 300, [(onset_s, 0.4) for onset_s in onsets_s])
        found = audited(np.zeros((len(stamps_s), 1)), stamps_s, ["Cz"], 250)
        assert (found.gaps, found.missing_s) == (len(onsets_s), pytest.approx(0.4 * len(onsets_s), abs=0.05))


@both_stampings
def test_a_stall_a_wild_stamp_and_a_cut_burst_are_no_gap(back_dated):
    times_s, stamps_s = Link(back_dated=back_dated).deliver(np.random.default_rng(0), 60)
    for start in range(6000, 6480, 120):
        stamps_s[start : start + 120] += stamps_s[6599] - stamps_s[start + 119]
    stamps_s[9000] = 0.0
    timeline = fit_timeline(stamps_s[50:-130], 250)

    assert timeline.clock.gaps == () and worst_error_s(timeline, times_s[50:-130]) < 0.004


@pytest.mark.parametrize("onset", range(5010, 5250, 40))
def test_a_loss_that_takes_parts_of_two_bursts_has_its_whole_length(onset):
    _, stamps_s = Link(burst=250).deliver(np.random.default_rng(0), 60)
    gaps = fit_timeline(np.delete(stamps_s, np.s_[onset : onset + 125]), 250).clock.gaps

    assert [gap.duration_s for gap in gaps] == [pytest.approx(0.5, abs=0.02)]


@both_stampings
def test_a_restart_among_bursts_is_a_break(back_dated):
    _, stamps_s = Link(back_dated=back_dated).deliver(np.random.default_rng(0), 60)
    stamps_s[7200:] -= 100

    assert [(mark.name, mark.onset_s) for mark in fit_timeline(stamps_s, 250).marks] == [("BAD_break", 28.8)]


@pytest.mark.parametrize(
    ("link", "burst_s", "is_trusted"),
    [
        (Link(), 0.48, False),
        (Link(burst=250), 1.0, False),
        (Link(500, 50, back_dated=True, jitter_s=0.02), 0.1, False),
        (Link(500, 50, back_dated=True, jitter_s=0.001), 0.1, True),
        (Link(burst=1, jitter_s=0.0005), 0.004, True),
    ],
)
def test_three_seconds_show_the_rate_and_whether_the_stamps_can_be_trusted(link, burst_s, is_trusted):
    _, stamps_s = link.deliver(np.random.default_rng(0), 4)
    timing = arrival_timing(stamps_s[40:][: round(3 * link.rate_hz)], link.rate_hz)

    assert timing.rate_hz == pytest.approx(link.rate_hz, rel=0.02)
    assert timing.burst_s == pytest.approx(burst_s, rel=0.05) and (timing.doubt_s < 0.01) == is_trusted

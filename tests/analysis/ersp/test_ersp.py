import numpy as np
import pandas as pd
import pytest

import drivelab
from drivelab.analysis.ersp import analyze_ersp, write_ersp_report
from drivelab.errors import InputError
from tests.analysis.planted import CAP, bumps, noise, recording, rhythm

ONSETS_S = 4.0 + 5 * np.arange(30)


def burst(seed, change_db, count=30, **fields):
    onsets_s = ONSETS_S[:count]
    data = noise(seed, 2, onsets_s[-1] + 4, rms_uv=1)
    data[0] += rhythm(seed, data.shape[1], np.column_stack([onsets_s + 0.4, onsets_s + 1.6]), change_db)
    return recording(data, {"go": onsets_s}, ["C3", "C4"], **fields)


@pytest.mark.parametrize("change_db", [6.0, -5.0])
def test_a_burst_reads_its_size(change_db):
    result = analyze_ersp([burst(0, change_db)], window="0.7,1.3")
    point = result.table.query("channel == 'C3' and freq_hz == 10").set_index("time_s")

    assert point.loc[0.7:1.3, "db"].to_numpy() == pytest.approx(change_db, abs=0.2)
    assert point.loc[0.7:1.3, "significant"].all()
    # Padding keeps edge effects out of the first and last points.
    assert point["db"].iloc[[0, -1]].to_numpy() == pytest.approx(0, abs=0.3)
    assert f"(8 to 13 Hz) {'rises' if change_db > 0 else 'falls'} at C3" in result.finding


def test_itc_tells_evoked_from_induced():
    run = burst(0, 6.0)
    run.raw[1] = run.raw[1][0] + bumps(run.raw.n_times, ONSETS_S + 1, 20, 0.02)
    image = analyze_ersp([run]).perturbations[0]
    induced, evoked = image.itc[:, image.freqs == 10, np.abs(image.times - 1).argmin()].ravel()
    assert induced < 0.45 and evoked > 0.95


@pytest.mark.parametrize("baseline", ["-1,0", "-0.3,0"])
def test_masks_mark_noise_as_rarely_as_they_claim(baseline):
    result = analyze_ersp([recording(noise(1, len(CAP), 155), {"go": ONSETS_S})], baseline=baseline)
    image = result.perturbations[0]

    assert 0.003 < image.db_significant[..., image.times > 0.3].mean() < 0.02
    assert 0.005 < image.itc_significant.mean() < 0.015
    assert result.finding.startswith("No band")


def test_real_mu_blocking(real_data, tmp_path):
    runs = [real_data / "motor" / f"S001R0{number}.edf" for number in (3, 7)]
    options = {"tmin": -2, "tmax": 4, "window": "0.5,3.5", "fmin": 8, "fmax": 13, "focus": "C3,C4"}
    result = drivelab.analyze("ersp", runs, tmp_path, events="T1,T2", reference="average", **options)
    tested = result.bands.dropna()
    columns = ["condition", "channel", "freq_hz", "time_s", "db", "itc"]

    assert tested["ersp_db"].tolist() == pytest.approx([-2.4, -2.7, -1.8, -1.6], abs=0.5)
    assert (tested["p_value"] < 0.1).all()
    assert pd.read_csv(tmp_path / "ersp.csv", nrows=1).columns[:6].tolist() == columns


def test_a_group(tmp_path):
    people = [burst(k, -3 - k / 4, count=8, subject=str(k)) for k in range(9)]
    result = analyze_ersp(people, group=True, window="0.7,1.3", fmax=14)
    row = result.bands.set_index(["channel", "band"]).loc[("C3", "alpha/mu")]

    assert row["db"] == pytest.approx(-4, abs=0.4) and row["p_value"] < 0.05
    assert result.perturbations[0].n == 9
    assert "across people" in write_ersp_report(result, tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fmax": 80}, "--fmax up to 50 Hz"),
        ({"fmin": 0.5}, "--fmin from 0.8 Hz"),
        ({"fmin": 30, "fmax": 10}, "not above --fmax"),
        ({"fmax": 40, "lowpass_hz": 20}, "above the low-pass"),
        ({"fstep": 0.001}, "Raise --fstep"),
        ({"baseline": "none"}, "against a baseline"),
        ({"baseline": "-3,0"}, "inside the epoch, -1 to 2 s"),
    ],
)
def test_bad_options_say_what_would_work(options, message):
    with pytest.raises(InputError, match=message):
        analyze_ersp([burst(0, 0, count=4)], **options)

import json

import pytest

import drivelab
from drivelab import demonstration


@pytest.mark.slow
def test_the_demo_drives_exports_and_gathers_its_reports(tmp_path, monkeypatch):
    # The real thing, but shorter. benchmarks/waiting_time.py does it at full length.
    monkeypatch.setattr(demonstration, "ALONE_S", {"traffic-light": None, "lane-keeping": 900.0})
    monkeypatch.setattr(demonstration, "STOP_GO_S", 240.0)
    monkeypatch.setattr(demonstration, "screen_available", lambda: False)
    out = tmp_path / "my demo"
    page = drivelab.demo(out).read_text(encoding="utf-8")
    assert "Synthetic EEG" in page
    assert "A P300 is present at Pz" in page
    for kind in json.loads((out / "result.json").read_text(encoding="utf-8"))["findings"]:
        assert f'href="{kind}/report.html"' in page
        assert (out / kind / "report.html").exists()
    assert len(list((out / "runs").iterdir())) == len(list((out / "bids").rglob("*_eeg.vhdr"))) == 5
    with pytest.raises(drivelab.InputError, match="already holds runs"):
        drivelab.demo(out)

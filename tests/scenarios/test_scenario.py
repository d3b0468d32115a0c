from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivelab import InputError
from drivelab.scenarios import load_scenario
from drivelab.scenarios.catalogue import PRESETS
from drivelab.scenarios.schedule import draw_schedule

LIGHTS = (PRESETS / "traffic-light.toml").read_text(encoding="utf-8")
STOP_GO = (PRESETS / "stop-go.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_by_notepad_loads(tmp_path, encoding):
    path = tmp_path / "mon scénario.toml"
    path.write_bytes(LIGHTS.replace("City:", "Cité:").replace("\n", "\r\n").encode(encoding))
    preset = load_scenario("traffic-light")
    expected = preset.model_copy(update={"description": preset.description.replace("City:", "Cité:")})
    assert load_scenario(path) == expected


@pytest.mark.parametrize(("words", "encoding"), [("Тормозите", "cp1251"), ("红灯刹车", "gbk")])
def test_a_code_page_that_would_be_misread_is_refused(tmp_path, words, encoding):
    path = tmp_path / "mine.toml"
    path.write_bytes(LIGHTS.replace("City:", words).encode(encoding))
    with pytest.raises(InputError, match=r"line 4: .* Save the file as UTF-8"):
        load_scenario(path)


@pytest.mark.parametrize(
    ("text", "old", "new", "said"),
    [
        (LIGHTS, "show_s", "shows_s", "Unknown key 'lights.shows_s'. Did you mean 'show_s'?"),
        (LIGHTS, '"light/red"', '"light/rad"', "unknown event 'light/rad'. Did you mean 'light/red'?"),
        (STOP_GO, "duration_s = 1500.0", "duration_s = -5", "is -5. It must be over 0 and at most 86400"),
        (STOP_GO, "duration_s = 1500.0", "duration_s = nan", "finite"),
        (STOP_GO, "lane = 1", "lane = 5", "'lane' is 5. It must be at least 1 and at most 4"),
        (LIGHTS, "lane = 3", "lane = 1", "oncoming traffic. Use lane 3 or 4"),
        (LIGHTS, "[1.7, 2.1, 2.3]", "[-0.2, 2.0]", "trials would overlap"),
        (LIGHTS, "[1.7, 2.1, 2.3]", "[0.2]", "an answer would overlap the next"),
        (STOP_GO, "brake_s = 4.0", "brake_s = 1.0", "2.78 or more"),
        (STOP_GO, 'pedals = "off"', 'pedals = "full"', "need a car that cruises"),
        (LIGHTS, "show_s = 0.3", "show_s = 0,3", "not valid TOML"),
        (LIGHTS, "format_version = 1", "format_version = 2", "Upgrade drivelab"),
        ('name = "endless"', "", "", "no end"),
    ],
    ids=lambda value: value[:24],
)
def test_a_scenario_that_cannot_work_is_refused_with_the_remedy(tmp_path, text, old, new, said):
    path = tmp_path / "mine.toml"
    path.write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError) as refusal:
        load_scenario(path)
    assert said in str(refusal.value)
    assert str(path) in str(refusal.value)


@given(seed=st.integers(0, 2**32))
def test_counts_are_exact_for_any_seed(seed):
    schedule = draw_schedule(load_scenario("traffic-light"), seed)
    assert Counter(event for event, _, _ in schedule) == {
        "light/red": 45,
        "light/green": 90,
        "light/amber": 15,
    }
    gaps = Counter(gap_s for _, gap_s, _ in schedule[1:])
    assert set(gaps) == {1.7, 2.1, 2.3}
    assert sorted(gaps.values()) == [49, 50, 50]


@given(seed=st.integers(0, 2**32))
def test_a_run_of_fixed_length_is_balanced_in_blocks_of_twelve(seed):
    kinds = [event for event, _, _ in draw_schedule(load_scenario("stop-go"), seed)]
    assert len(kinds) > 1500 / 9.3
    for start in range(0, len(kinds) - 12, 12):
        assert Counter(kinds[start : start + 12]) == {"stopgo": 6, "deviation/left": 3, "deviation/right": 3}


def test_the_seed_alone_decides_the_schedule():
    scenario = load_scenario("traffic-light")
    rearranged = scenario.model_copy(update={"trials": dict(reversed(scenario.trials.items()))})
    assert draw_schedule(scenario, 1) == draw_schedule(rearranged, 1) != draw_schedule(scenario, 2)

import pytest

from drivelab.errors import choices_hint
from drivelab.scenarios.vocabulary import Vocabulary

KEYS = ("highpass_hz", "show_s", "speed_kmh", "width_m", "serial_port", "serial_number", "reject")
PRESETS = ("free-drive", "lane-keeping", "stop-go", "traffic-light")


@pytest.mark.parametrize(
    ("given", "choices", "guess"),
    [
        ("light/yellow", Vocabulary.of().codes, "'light/amber'"),
        ("Yellow", Vocabulary.of().codes, "'light/amber'"),
        ("LIGHT_RED", Vocabulary.of().codes, "'light/red'"),
        ("light/gren", Vocabulary.of().codes, "'light/green'"),
        ("light/yellow", ("light/red", "light/green"), None),
        ("light/blue", Vocabulary.of().codes, None),
        ("light/grey", Vocabulary.of().codes, None),
        ("deviation/up", Vocabulary.of().codes, None),
        ("response/horn", Vocabulary.of().codes, None),
        ("lowpass_hz", KEYS, None),
        ("height_m", KEYS, None),
        ("widht_m", KEYS, "'width_m'"),
        ("speed", KEYS, "'speed_kmh'"),
        ("reject_uv", KEYS, "'reject'"),
        ("serial", KEYS, "'serial_port' or 'serial_number'"),
        ("lane-change", PRESETS, None),
        ("traffic-jam", PRESETS, None),
        ("trafic-ligt", PRESETS, "'traffic-light'"),
        ("", PRESETS, None),
    ],
)
def test_only_a_near_name_is_suggested(given, choices, guess):
    assert choices_hint(given, choices).split("Choose")[0] == (f"Did you mean {guess}? " if guess else "")


def test_the_suggestion_may_lie_beyond_a_shortened_list():
    assert choices_hint("targt", ["a", "b", "target"], most=2) == (
        "Did you mean 'target'? Choose from: a, b and 1 more."
    )

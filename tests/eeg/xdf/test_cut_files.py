import numpy as np
import pytest

import drivelab
from drivelab.eeg.readers.xdf_streams import load_streams
from drivelab.eeg.stream_xml import header_xml
from drivelab.eeg.streams import MARKERS
from drivelab.eeg.xdf import XdfWriter
from drivelab.errors import InputError
from tests.eeg.counting_amplifier import amplifier_spec
from tests.systems import UNDER_WINE


def write_like_the_recorder(path):
    """For each size that the file had, how many samples and markers it held."""
    held = {}
    with XdfWriter(path) as writer:
        eeg = writer.add_stream(header_xml(amplifier_spec(100.0, 1)), "float32")
        markers = writer.add_stream(header_xml(MARKERS), "string")
        for turn, count in enumerate((3, 24, 4)):
            stamps_s = 50 + (eeg.count + np.arange(count)) / 100
            eeg.write(10.0 + eeg.count + np.arange(count)[:, None], stamps_s)
            held[path.stat().st_size] = (eeg.count, markers.count)
            eeg.write_offset(stamps_s[0], 0.0)
            markers.write([["note/é"]], stamps_s[1:2])
            held[path.stat().st_size] = (eeg.count, markers.count)
            markers.write_offset(stamps_s[0], 0.0)
            writer.mark_time(10.0 * turn)
    return held


@pytest.fixture
def cuts(tmp_path):
    """Cuts the file to each size, and gives it with the samples and markers that are whole in it."""
    held = write_like_the_recorder(tmp_path / "whole.xdf")
    whole, cut = (tmp_path / "whole.xdf").read_bytes(), tmp_path / "cut.xdf"

    def each(every_byte):
        inside_and_after_chunks = [0, 2, 30, 200, *(size + more for size in held for more in (-1, 0))]
        for size in (
            range(0, len(whole) + 1, 13 if UNDER_WINE else 1) if every_byte else inside_and_after_chunks
        ):
            cut.write_bytes(whole[:size])
            yield cut, *max([(0, 0), *(counts for end, counts in held.items() if end <= size)])

    return each


def test_cut_at_any_byte_all_its_whole_chunks_are_found(cuts):
    for cut, samples, markers in cuts(every_byte=True):
        try:
            streams = load_streams(cut, [])
        except InputError:
            streams = []
        assert [*(len(stream.values) for stream in streams), 0, 0][:2] == [samples, markers]


def test_a_cut_file_opens_or_says_that_it_holds_nothing(cuts):
    for cut, samples, markers in cuts(every_byte=False):
        if samples:
            recording = drivelab.read(cut)
            np.testing.assert_allclose(recording.raw.get_data()[0] * 1e6, 10 + np.arange(samples))
            assert len(recording.events) == markers
        else:
            with pytest.raises(InputError, match=r"cut\.xdf"):
                drivelab.read(cut)

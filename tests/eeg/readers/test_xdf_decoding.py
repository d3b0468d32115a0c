"""Our XDF decoder against pyxdf, on files that are packed here from the format's specification."""

import gzip
import struct

import numpy as np
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st

from drivelab.eeg.readers import xdf_samples
from drivelab.eeg.readers.xdf_streams import load_streams

FORMATS = {
    "float32": "f",
    "double64": "d",
    "int8": "b",
    "int16": "h",
    "int32": "i",
    "int64": "q",
    "string": "",
}


def counted(number, width=None):
    width = width or (1 if number < 256 else 4)
    return bytes([width]) + number.to_bytes(width, "little")


def chunk(tag, stream, content, width=None):
    return counted(6 + len(content), width) + struct.pack("<HI", tag, stream) + content


def header(stream, format, n_channels, rate_hz):
    fields = {"name": stream, "channel_count": n_channels, "nominal_srate": rate_hz, "channel_format": format}
    return chunk(
        2, stream, ("<info>" + "".join(f"<{k}>{v}</{k}>" for k, v in fields.items()) + "</info>").encode()
    )


def samples(stream, format, n_channels, stamps_s, random, width=None):
    """A stamp of None is left out."""
    content = counted(len(stamps_s), width)
    for stamp_s in stamps_s:
        content += b"\0" if stamp_s is None else struct.pack("<Bd", 8, stamp_s)
        for _ in range(n_channels):
            if format == "string":
                text = "".join(random.choice(list("a8é刹\t"), random.integers(4))).encode()
                content += counted(len(text)) + text
            else:
                # Values of 0 and 8 look like the byte that announces a stamp.
                content += struct.pack("<" + FORMATS[format], random.choice([0, 8, random.integers(-99, 99)]))
    return chunk(3, stream, content, width)


def offset(stream, time_s, offset_s):
    return chunk(4, stream, struct.pack("<dd", time_s, offset_s))


def assert_equal_to_pyxdf(path, reference_path=None, atol_s=1e-9):
    expected, _ = pyxdf.load_xdf(reference_path or path, dejitter_timestamps=False)
    found = load_streams(path, [])
    assert [stream.number for stream in found] == [entry["info"]["stream_id"] for entry in expected]
    for stream, entry in zip(found, expected, strict=True):
        np.testing.assert_allclose(stream.stamps_s, entry["time_stamps"], rtol=0, atol=atol_s)
        if stream.is_text:
            assert stream.values == entry["time_series"]
        else:
            np.testing.assert_array_equal(stream.values, entry["time_series"], strict=len(stream.values) > 0)


@settings(max_examples=150)
@given(
    layouts=st.lists(
        st.tuples(st.sampled_from(list(FORMATS)), st.integers(1, 5), st.sampled_from([0, 10, 256.5])),
        min_size=1,
        max_size=3,
    ),
    stamped_shares=st.lists(st.sampled_from([0, 0.1, 0.5, 1]), max_size=8),
    kept_share=st.just(1.0) | st.floats(0.3, 1),
    block_bytes=st.sampled_from([1, 100, 1 << 18]),
    packed=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_any_format_and_mix_of_stamps_cut_anywhere_reads_as_in_pyxdf(
    tmp_path_factory, layouts, stamped_shares, kept_share, block_bytes, packed, seed
):
    random, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("xdf")
    parts = [b"XDF:", *(header(number, *layout) for number, layout in enumerate(layouts, 1))]
    for turn, share in enumerate(stamped_shares):
        number = int(random.integers(len(layouts)))
        stamps_s = [
            100 + turn + row / 50 if random.random() < share else None for row in range(random.integers(40))
        ]
        parts.append(samples(number + 1, *layouts[number][:2], stamps_s, random, [None, 4, 8][turn % 3]))
    ends = np.cumsum([len(part) for part in parts])
    size = max(round(kept_share * ends[-1]), 4)
    content = b"".join(parts)[:size]
    (folder / "whole.xdf").write_bytes(content[: ends[ends <= size][-1]])
    (folder / "cut.xdf").write_bytes(gzip.compress(content) if packed else content)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(xdf_samples, "_BLOCK_BYTES", block_bytes)
        assert_equal_to_pyxdf(folder / "cut.xdf", folder / "whole.xdf")


@pytest.mark.parametrize("name", ["xdf/clock_resets", "xdf/empty_streams", "xdf/minimal", "other/test"])
def test_real_files_read_as_in_pyxdf(real_data, name):
    assert_equal_to_pyxdf(real_data / "formats" / f"{name}.xdf", atol_s=2e-6)


def two_computers(path, times_s, offsets_s, footer=b""):
    """A sample and a measured offset at each of the sender's times."""
    random = np.random.default_rng(0)
    rows = [
        samples(1, "int16", 1, [at_s], random) + offset(1, at_s, by_s)
        for at_s, by_s in zip(times_s, offsets_s, strict=True)
    ]
    path.write_bytes(b"XDF:" + header(1, "int16", 1, 0.2) + b"".join(rows) + footer)
    return path


@pytest.mark.parametrize("seed", range(3))
def test_a_drifting_clock_with_stray_offsets_is_followed_as_in_pyxdf(tmp_path, seed):
    random, times_s = np.random.default_rng(seed), 500 + 5.0 * np.arange(200)
    errors_s = random.normal(0, 1e-4, 200) + 0.02 * (random.random(200) < 0.05)
    path = two_computers(tmp_path / "a.xdf", times_s, 7000 + 5e-5 * times_s + errors_s)

    assert_equal_to_pyxdf(path, atol_s=2e-6)
    np.testing.assert_allclose(
        load_streams(path, [])[0].stamps_s, 7000 + 1.00005 * times_s, rtol=0, atol=1e-4
    )


@pytest.mark.parametrize("restarted_at_s", [20, 100, 90_000])
def test_a_computer_that_restarts_is_followed_even_into_times_that_it_has_shown(tmp_path, restarted_at_s):
    true_s = 9000 + 5.0 * np.arange(200) + 60 * (np.arange(200) >= 100)
    times_s = np.append(50 + 5.0 * np.arange(100), restarted_at_s + 5.0 * np.arange(100))

    (stream,) = load_streams(two_computers(tmp_path / "a.xdf", times_s, true_s - times_s), [])

    np.testing.assert_allclose(stream.stamps_s, true_s, rtol=0, atol=1e-6)


def test_the_garbage_that_a_closing_sender_leaves_is_dropped_as_in_pyxdf(tmp_path):
    times_s, offsets_s = [*(5.0 * np.arange(20)), 8e5], [*[3.0] * 20, -7e5]
    footer = chunk(6, 1, b"<info><sample_count>20</sample_count></info>")
    path = two_computers(tmp_path / "a.xdf", times_s, offsets_s, footer)

    assert_equal_to_pyxdf(path, atol_s=2e-6)
    assert len(load_streams(path, [])[0].values) == 20


def test_a_gzipped_file_that_was_cut_gives_what_came_before(tmp_path):
    times_s = np.random.default_rng(0).random(2000).cumsum()
    packed = gzip.compress(two_computers(tmp_path / "a.xdf", times_s, 0 * times_s).read_bytes())
    (tmp_path / "a.xdfz").write_bytes(packed[: len(packed) // 2])

    (stream,) = load_streams(tmp_path / "a.xdfz", [])

    assert 800 < len(stream.stamps_s) < 1200
    np.testing.assert_array_equal(stream.stamps_s, times_s[: len(stream.stamps_s)])

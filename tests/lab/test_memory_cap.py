"""Input past a limit is refused by the real command, in a process that may not have much memory."""

import gzip
import json
import struct
import sys

import pytest

from tests.eeg.readers.test_xdf_decoding import chunk, header

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux to cap a process's memory")

# Loading the libraries takes about half of this.
CAP_BYTES = 800 * 2**20


def cap_memory():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))


def packed_zeros():
    """Members of a gzip file add up: these 4 MB hold 4 GB."""
    start = b"XDF:" + header(1, "float32", 1, 100) + struct.pack("<BQHI", 8, 2**32, 3, 1)
    return gzip.compress(start) + gzip.compress(bytes(2**24)) * 256


SCENARIO, RECORDING = ("scenarios", "check"), ("inspect",)
TOO_MUCH = {
    "arrays.toml": (SCENARIO, lambda: b"a = " + b"[" * 100_000 + b"]" * 100_000, "limit of 20 levels"),
    "tables.toml": (SCENARIO, lambda: b"a = " + b"{a = " * 5000 + b"1" + b"}" * 5000, "limit of 20 levels"),
    "keys.toml": (SCENARIO, lambda: b"a" + b'."b"' * 200_000 + b" = 1", "limit of 20 levels"),
    "long.toml": (SCENARIO, lambda: b"#" * 17_000_000, "limit for settings and descriptions is 16 MB"),
    "run.json": (RECORDING, lambda: b'{"a":' * 100_000 + b"1" + b"}" * 100_000, "limit of 20 levels"),
    "zeros.xdfz": (RECORDING, packed_zeros, "limit of 100 times its size"),
    "header.xdf": (RECORDING, lambda: b"XDF:" + chunk(2, 1, b"<a>" * 6_000_000), "the limit is 16 MB"),
    "wide.csv": (RECORDING, lambda: (b"1.5," * 200_000 + b"\n") * 8, "limit is 2,048 columns"),
    "columns.csv": (RECORDING, lambda: (b"1," * 3000 + b"\n") * 200, "the limit is 2,048"),
    "late.csv": (RECORDING, lambda: b"1,2\n" * 100_000 + b"1," * 20_000_000, "100 kB a line"),
    "hollow.csv": (
        RECORDING,
        lambda: (b"1.5," * 1000 + b"\n") * 70 + b"\n" * 10**6,
        "10 cells for each byte",
    ),
    "streams.xdf": (
        RECORDING,
        lambda: b"XDF:" + b"".join(header(number, "int8", 1024, 1) for number in range(2000)),
        "limit of 1,000",
    ),
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_too_much_is_refused_by_the_name_of_its_limit(cli, tmp_path, name):
    command, content, limit = TOO_MUCH[name]
    (tmp_path / name).write_bytes(content())

    refusal = cli(*command, tmp_path / name, status=2, preexec_fn=cap_memory).stderr

    assert name in refusal and limit in " ".join(refusal.split())


def test_brackets_and_dots_in_text_are_no_nesting(cli, tmp_path):
    odd = "[{. " * 50
    lines = [f"# {odd}", f"name = 'a'\ndescription = {json.dumps(odd + chr(34) + odd)}", "duration_s = 60"]
    (tmp_path / "a.toml").write_text("\n".join(lines))

    cli(*SCENARIO, tmp_path / "a.toml", preexec_fn=cap_memory)

"""The largest recording that is read. A header may claim anything, so it is checked before allocating."""

from pathlib import Path

import psutil

from drivelab.errors import InputError

MAX_CHANNELS = 1024
MAX_SFREQ_HZ = 20_000.0
MAX_DURATION_S = 24 * 3600.0
MAX_STREAMS = 1000
MAX_HEADER_MB = 16
# Real recordings pack to between a half and a twentieth of their size.
MAX_PACKING = 100


def check_size(path: Path, n_channels: int, n_samples: float, sfreq: float) -> None:
    remedy = "Its header may be damaged; otherwise split or downsample it in the program that recorded it."
    if not 1 <= n_channels <= MAX_CHANNELS:
        raise InputError(
            f"{path} claims {n_channels:,} channels; the limit is 1 to {MAX_CHANNELS:,}. {remedy}"
        )
    if not 0 < sfreq <= MAX_SFREQ_HZ:
        raise InputError(
            f"{path} claims a rate of {sfreq:g} Hz; "
            f"the limit is above 0 and up to {MAX_SFREQ_HZ:,.0f} Hz. {remedy}"
        )
    if not n_samples / sfreq <= MAX_DURATION_S:
        raise InputError(
            f"{path} claims to last {n_samples / sfreq / 3600:,.1f} hours; "
            f"the limit is {MAX_DURATION_S / 3600:g}. {remedy}"
        )
    needed_gb, memory_gb = 8 * n_channels * n_samples / 1e9, psutil.virtual_memory().total / 1e9
    if needed_gb > memory_gb:
        raise InputError(
            f"{path} claims {needed_gb:,.1f} GB of samples, and this computer has {memory_gb:.1f} GB. "
            f"{remedy}"
        )


def check_streams(path: Path, n_streams: int) -> None:
    if n_streams > MAX_STREAMS:
        raise InputError(
            f"{path} holds more streams than the limit of {MAX_STREAMS:,}. Record fewer in one file."
        )


def check_header_bytes(path: Path, n_bytes: int) -> None:
    if n_bytes > MAX_HEADER_MB * 1e6:
        raise InputError(
            f"{path} has a header of {n_bytes / 1e6:,.0f} MB; the limit is {MAX_HEADER_MB} MB. "
            "It may be damaged: check that it was copied completely."
        )


def check_unpacked(path: Path, packed_bytes: int, unpacked_bytes: int) -> None:
    """For the part of a gzipped file that has been unpacked so far."""
    remedy = "If it is sound, unpack it with a program such as gzip or 7-Zip, and give the unpacked file."
    if unpacked_bytes > MAX_PACKING * max(packed_bytes, 500_000):
        raise InputError(f"{path} unpacks to more than the limit of {MAX_PACKING} times its size. {remedy}")
    if unpacked_bytes > psutil.virtual_memory().total / 4:
        raise InputError(
            f"{path} unpacks to more than the limit of a quarter of this computer's memory. {remedy}"
        )

"""Files laid out as the makers' programs write them. Each holds COUNTS at 100 Hz."""

import struct
from contextlib import chdir
from datetime import UTC, datetime, timedelta

import numpy as np

from tests.eeg.readers.builders import noise_uv

COUNTS = np.rint(noise_uv(3, 1000))
NAMES = ("C3", "Cz", "C4")


def write_ant(path, unit="uV"):
    from antio.libeep import pyeep

    channels = pyeep.create_channel_info()
    for name in NAMES:
        pyeep.add_channel(channels, name, "ref", unit)
    # On Windows the maker's writer crashes on a path with an accent.
    with chdir(path.parent):
        handle = pyeep.write_cnt(path.name, 100, channels, 0)
    pyeep.add_samples(handle, COUNTS.T.ravel().tolist(), len(NAMES))
    pyeep.close(handle)
    return path


def curry_list(name, rows):
    return f"\n{name} START\n{name} END\n\n{name} START_LIST\t# Do not edit!\n" + "".join(
        f"{row}\n" for row in [*rows, f"{name} END_LIST"]
    )


def write_curry(folder, version, events=((200, 7, ""),), encoding="utf-8-sig", **changes):
    settings = dict.fromkeys(("StartHour", "StartMin", "StartSec", "StartMillisec", "TriggerOffsetUsec"), 0)
    settings |= {"StartYear": 2020, "StartMonth": 1, "StartDay": 1, "FileVersion": version * 100}
    settings |= {"DataByteOrder": "INTEL", "DataSampOrder": "SAMP", "AmplifierInfo": "Prüfstand"}
    settings |= {"NumSamples": 1000, "NumChannels": 3, "NumTrials": 1, "DataFormat": 6}
    settings |= {"SampleFreqHz": 100, "SampleTimeUsec": 10000, **changes}
    header = "".join(f"   {key} = {value}\n" for key, value in settings.items())
    header += "DEVICE_PARAMETERS START\n DataUnit = uV\n NumChanThisGroup = 3\nDEVICE_PARAMETERS END\n"
    header += curry_list("IMPEDANCE_VALUES", ["-1 -1 -1"]) + curry_list("EPOCH_INFORMATION", [])
    labels = curry_list("LABELS", NAMES) + curry_list("SENSORS", ["70 0 110", "0 0 150", "-70 0 110"])
    table = curry_list("NUMBER_LIST", [f"{at} 0 {code} -1 {at} {at} 0 0 0 0 0" for at, code, _ in events])
    table += curry_list("REMARK_LIST", [remark for *_, remark in events])
    texts = {".dap": header, ".rs3": labels, ".ceo": table}
    for suffix, text in (texts if version == 7 else {".cdt.dpo": header + labels, ".cdt.ceo": table}).items():
        (folder / f"a{suffix}").write_text(text, encoding=encoding)
    path = folder / ("a.dat" if version == 7 else "a.cdt")
    COUNTS.T.astype("<f4").tofile(path)
    return path


def write_egi_raw(path, version=4, bits=0, full_uv=0):
    """`stim` lasts three samples from 200, and a second piece begins at 500."""
    lines = np.zeros((2, 1000))
    lines[0, 200:203] = lines[1, [0, 500]] = 1
    header = struct.pack(">i6hi5hih", version, 2020, 1, 1, 0, 0, 0, 0, 100, 3, 1, bits, full_uv, 1000, 2)
    samples = np.vstack([COUNTS, lines]).T.astype({2: ">i2", 6: ">f8"}.get(version, ">f4"))
    path.write_bytes(header + b"stimepoc" + samples.tobytes())
    return path


def write_mff(path, pause_s):
    """Two pieces of five seconds, with `stim` two seconds into each. Returns the samples in microvolts."""
    from mffpy.writer import BinWriter, Writer

    start, samples_uv = datetime(2020, 1, 1, tzinfo=UTC), noise_uv(33, 1000).astype("f4") + 500
    signal = BinWriter(sampling_rate=100)
    signal.add_block(samples_uv[:, :500])
    signal.add_block(samples_uv[:, 500:], offset_us=pause_s * 1_000_000)
    events = [
        {"beginTime": start + timedelta(seconds=at_s), "duration": 1000, "code": "stim"}
        for at_s in (2, 7 + pause_s)
    ]
    writer = Writer(str(path))
    writer.addxml("fileInfo", recordTime=start)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(signal)
    writer.addxml("eventTrack", filename="Events_ECI.xml", name="ECI", trackType="STIM", events=events)
    writer.write()
    return samples_uv


def write_gdf(path, version, unit, events=((200, 769), (500, 0x7FFE))):
    """`unit` is text in version 1, and a code in version 2."""
    is_old = version < 1.9
    header = bytearray(f"GDF {version:.2f}".encode().ljust(256, b"\0"))
    struct.pack_into("<q", header, 184, 1024 if is_old else 4)
    struct.pack_into("<qIII", header, 236, 10, 1, 1, 3)
    header += b"".join(name.encode().ljust(16) for name in NAMES) + bytes(240)
    header += unit.ljust(8) * 3 if is_old else bytes(18) + struct.pack("<H", unit) * 3
    ends = [-32768] * 3 + [32767] * 3
    header += struct.pack("<6d", *ends) + struct.pack("<6q" if is_old else "<6d", *ends) + bytes(240)
    header += struct.pack("<6i", 100, 100, 100, 3, 3, 3) + bytes(96)
    count = len(events)
    table = struct.pack("<BHxI", 1, 100, count) if is_old else struct.pack("<BHxf", 1, count, 100)
    table += struct.pack(f"<{count}I{count}H", *(at + 1 for at, _ in events), *(code for _, code in events))
    path.write_bytes(header + COUNTS.reshape(3, 10, 100).swapaxes(0, 1).astype("<i2").tobytes() + table)
    return path


def write_nedf(path):
    """One count is 20 steps of the converter. There is a marker of code 7 at sample 200."""
    montage = "".join(f"<Channel{row}>{name}</Channel{row}>" for row, name in enumerate(NAMES, 1))
    header = (
        "<nedf><NEDFversion>1.4</NEDFversion><NumberOfChannelsOfAccelerometer>3</NumberOfChannelsOfAccelerometer>"
        "<EEGSettings><TotalNumberOfChannels>3</TotalNumberOfChannels><EEGSamplingRate>100</EEGSamplingRate>"
        f"<NumberOfRecordsOfEEG>1000</NumberOfRecordsOfEEG><EEGMontage>{montage}</EEGMontage></EEGSettings></nedf>"
    )
    content = header.encode().ljust(10240, b"\0")
    for sample, counts in enumerate(COUNTS.T):
        content += b"" if sample % 5 else bytes(6)
        content += b"".join(int(20 * count).to_bytes(3, signed=True) for count in counts)
        content += struct.pack(">i", 7 * (sample == 200))
    path.write_bytes(content)
    return path


def write_nihon_kohden(path, note):
    """C3, CZ and C4 in two blocks of five seconds, at ten steps a count, and a note at two seconds."""
    version = b"EEG-1100C V01.00"
    content = bytearray(version.ljust(0x17FE, b"\0"))
    struct.pack_into("<16sBI", content, 0x81, version, 1, 0x400)
    content[0x411] = 2
    for block in range(2):
        struct.pack_into("<I", content, 0x412 + 20 * block, len(content))
        content += struct.pack("<B25xHI6xB", 1, 100, 50, 3) + struct.pack("<B9xB9xB9x", 4, 17, 5)
        samples = np.vstack([10 * COUNTS + 32768, np.zeros(1000)])[:, 500 * block : 500 * block + 500]
        content += samples.T.astype("<u2").tobytes()
    path.write_bytes(content)
    log = bytearray(version.ljust(0x400, b"\0"))
    struct.pack_into("<BI", log, 0x91, 1, 0x400)
    log += struct.pack("<x16sxBx20s25s", version, 1, note, b"000002")
    path.with_suffix(".log").write_bytes(log)
    return path

"""Which format a file is in: the reader of each that is read, and the name of each that is not."""

import re
from collections.abc import Callable
from pathlib import Path

from drivelab.eeg.readers import ant, egi, enobio, gdf, mne_formats, nihon_kohden
from drivelab.eeg.readers.brainvision import read_brainvision
from drivelab.eeg.readers.companions import beside
from drivelab.eeg.readers.curry import read_curry
from drivelab.eeg.readers.draft import Draft
from drivelab.eeg.readers.edf import read_edf
from drivelab.eeg.readers.neuroscan import read_neuroscan
from drivelab.errors import InputError

Reader = Callable[[Path], Draft]
XDF = (".xdf", ".xdfz", ".xdf.gz")
TABLES = (".csv", ".tsv", ".txt")
_READERS: dict[str, Reader] = {
    ".set": mne_formats.read_eeglab,
    ".edf": read_edf,
    ".bdf": read_edf,
    ".vhdr": read_brainvision,
    ".fif": mne_formats.read_fif,
    ".fif.gz": mne_formats.read_fif,
    ".cdt": read_curry,
    ".mff": egi.read_mff,
    ".raw": egi.read_simple_binary,
    ".gdf": gdf.read_gdf,
    ".nedf": enobio.read_nedf,
}

_EXPORT = "Export it as EDF or BrainVision from the program that recorded it."
_THROUGH_MNE = "Open it with MNE-Python and save it as FIF, or export it as EDF."
_THROUGH_NEO = "Export it as EDF, or convert it with the Python package Neo."
# Files of these kinds lie beside many recordings without being one.
_GENERAL = {
    ".mat": ("a MATLAB file", "Save the EEG from EEGLAB as a SET file, or as a CSV table."),
    ".xlsx .xls .xlsm .ods": ("an Excel or other spreadsheet", "Save the sheet as CSV."),
    ".npy .npz .pkl .pickle": ("a NumPy or Python file", "Save the EEG as FIF with MNE-Python, or as CSV."),
    ".h5 .hdf5": ("an HDF5 file, as g.tec's programs write", _EXPORT),
    ".parquet .feather": ("a Parquet or Feather table", "Save it as CSV."),
    ".zip .7z .rar .tar .tgz .gz .mfz": ("an archive", "Unpack it, and give the recording that is inside."),
}
_MAKERS = {
    ".lay": ("a Persyst recording", _THROUGH_MNE),
    ".data .head": ("a Nicolet recording", _THROUGH_MNE),
    ".e": ("a Nicolet recording", _EXPORT),
    ".trc .vwr": ("a Micromed recording", _EXPORT),
    ".mef .mefd .timd .segd .tdat .tmet .tidx": ("a MEF recording", _THROUGH_MNE),
    ".plx .pl2": ("a Plexon recording", _THROUGH_NEO),
    ".nwb": ("an NWB file", "Read it with PyNWB, and save the EEG as FIF with MNE-Python."),
    ".ns1 .ns2 .ns3 .ns4 .ns5 .ns6 .nsx .nev": ("a Blackrock recording", _THROUGH_MNE),
    ".ncs .nse .ntt": ("a Neuralynx recording", _THROUGH_MNE),
    ".ezdata .ezdataindex .arc .flex": ("a Cadwell recording", _EXPORT),
    ".poly5 .s00": ("a TMSi Poly5 recording", _EXPORT),
    ".erd .ent .etc .stc": ("a Natus XLTEK recording", _EXPORT),
    ".nxe": ("a Nexstim eXimia recording", _THROUGH_MNE),
    ".smr .smrx": ("a Spike2 recording", _THROUGH_NEO),
    ".rhd .rhs": ("an Intan recording", _THROUGH_NEO),
    ".continuous .oebin": ("an Open Ephys recording", _THROUGH_NEO),
    ".acq": ("a BIOPAC AcqKnowledge recording", _EXPORT),
    ".adicht": ("a LabChart recording", _EXPORT),
    ".ov": ("an OpenViBE stream file", "Convert it to GDF or CSV with OpenViBE."),
    ".muse": ("a Muse recording", "Convert it to CSV with the maker's tools."),
    ".easy": ("an Enobio EASY file", "Give the NEDF or EDF file of the same recording."),
    ".ahdr .amrk": ("a BrainVision V-Amp recording", _THROUGH_MNE),
    ".avg .avr": ("an average", "Give the continuous recording that it was made from."),
    ".ds .meg4 .res4 .sqd .con": ("a CTF or KIT MEG recording", _THROUGH_MNE),
    ".snirf .nirs": ("an fNIRS recording", "Give the file with the EEG."),
    ".asc": ("an EyeLink or other text export", "Give the file with the EEG, or a CSV table."),
}
_UNREAD = {suffix: told for suffixes, told in (_GENERAL | _MAKERS).items() for suffix in suffixes.split()}
# Formats that share an extension with one that is read.
_BY_START = (
    (rb"SR_RESEARCH", ("an EyeLink recording of gaze", "Give the file with the EEG.")),
    (rb"\s*(BCI2000V|HeaderLen)=", ("a BCI2000 recording", "Convert it with BCI2000Export, to BrainVision.")),
    (rb"#+ Neuralynx", _UNREAD[".ncs"]),
    (rb"Version 3\.0", ("a Neuroscan file of epochs", "Give the CNT file that they were cut from.")),
)


def reader_of(path: Path) -> Reader | None:
    """The reader of a format with a fixed rate. Makers share CNT, EEG and DAT, so the content decides."""
    name = path.name.lower()
    if path.is_dir():
        return egi.read_mff if name.endswith(".mff") else None
    if name.endswith(".cnt"):
        return ant.read_ant if ant.is_ant(path) else read_neuroscan
    if name.endswith(".eeg") and nihon_kohden.is_nihon_kohden(path):
        return nihon_kohden.read_nihon_kohden
    if name.endswith(".dat") and beside(path, ".dap", ".rs3", ".cef", ".ceo"):
        return read_curry
    return next((reader for ending, reader in _READERS.items() if name.endswith(ending)), None)


def is_from_a_recorder(path: Path) -> bool:
    """Whether a file that is not read must be a recording."""
    return path.suffix.lower() in _UNREAD and _UNREAD[path.suffix.lower()] not in _GENERAL.values()


def refusal_by_name(path: Path) -> InputError | None:
    """The error for a format that is known and not read."""
    suffix = path.suffix.lower()
    if path.name.lower().endswith((*XDF, ".fif.gz")):
        return None
    told = _UNREAD.get(suffix)
    if suffix in (".dat", ".eeg") and (other := beside(path, ".lay", ".erd", ".ent", ".ahdr")):
        told = _UNREAD[other.suffix.lower()]
    elif suffix in (".dat", ".eeg", ".edf", ".nev") and path.is_file():
        with path.open("rb") as file:
            start = file.read(32)
        told = next((known for pattern, known in _BY_START if re.match(pattern, start)), told)
    return InputError(f"{path} is {told[0]}, which drivelab does not read. {told[1]}") if told else None


def refusal(path: Path) -> InputError:
    return refusal_by_name(path) or InputError(
        f"{path} is not in a format that drivelab reads. Give a run folder, a BIDS recording, or an XDF, "
        "EDF, BDF, GDF, BrainVision, EEGLAB, FIF, Neuroscan, Curry, ANT Neuro, EGI, Enobio, Nihon Kohden, "
        "CSV or TXT file."
    )

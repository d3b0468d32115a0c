"""Band powers, their ratios and the aperiodic slope, with heart rate and blinks beside them."""

from .analysis import analyze_spectra, of_one_person
from .people import across_people
from .report import write_spectra_report
from .result import SpectraResult

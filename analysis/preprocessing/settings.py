"""The preprocessing options, which are declared with the other options of the analyses."""

from drivelab.analysis.kinds.eeg_options import Preprocessing as Preprocessing

"""From a recording to clean epochs: filters, bad channels, ICA and a log of what was dropped."""

from .blinks import Blinks, find_blinks
from .decomposition import Decomposition
from .epochs import Epochs, amplitude_limits, cut_epochs
from .filtering import band_pass, resample
from .infomax import Unmixing, fit_ica
from .screening import Screening, screen
from .settings import Preprocessing
from .stretches import good_stretches, inside

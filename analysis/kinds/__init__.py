"""Every analysis, declared in a module that loads without any heavy library."""

from typing import Final

from drivelab.errors import InputError, choices_hint

from .behavior import Behavior
from .classify import Classify
from .compare import Compare
from .declaration import Analysis
from .drowsiness import Drowsiness
from .erp import Erp
from .ersp import Ersp
from .ica import Ica
from .sensors import Sensors
from .spectra import Spectra
from .timing import Timing

# In the order in which the console offers them.
KINDS: Final[dict[str, type[Analysis]]] = {
    one.__name__.lower(): one
    for one in (Behavior, Timing, Erp, Ersp, Spectra, Ica, Compare, Sensors, Classify, Drowsiness)
}


def analysis_named(kind: str) -> type[Analysis]:
    if kind not in KINDS:
        raise InputError(f"There is no analysis called '{kind}'. {choices_hint(kind, KINDS)}")
    return KINDS[kind]

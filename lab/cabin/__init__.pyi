from .interface import Cabin as Cabin
from .interface import CabinStatus as CabinStatus
from .opening import open_cabin as open_cabin
from .preview import preview_motion as preview_motion

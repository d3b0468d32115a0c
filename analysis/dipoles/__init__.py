"""One equivalent dipole for each scalp map, in a spherical head."""

from .fitting import MOST_RESIDUAL, centroids, fit_dipoles
from .report import DIPOLE_METHODS, DIPOLE_REFERENCE, tell_centroids, tell_dipoles

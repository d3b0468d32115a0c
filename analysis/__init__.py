"""From a `Recording` to results, figures and reports."""

import lazy_loader

# The public names are those of the stub beside this file, and load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

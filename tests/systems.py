import ctypes
import sys

import pytest

# Every call to the system is slow there, and nothing that is timed says anything about Windows.
UNDER_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")

windows_only = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows; .ci/windows runs it")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

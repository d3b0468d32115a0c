import sys

import pytest

windows_only = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows; .ci/windows runs it")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

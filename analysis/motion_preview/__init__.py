"""What a scenario would make the motion platform do, from a rehearsal on the virtual one."""

from .report import write_preview_report
from .result import MotionPreview

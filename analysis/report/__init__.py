"""The page, tables and figures that every analysis writes.

report = Report(out, kind="erp", title="ERP", finding="Pz peaks at 0.43 s.", provenance=result.provenance)
report.section("Waveforms")
figure, axes = subplots(1, 2)
report.figure(figure, "waveforms", "Mean of each condition.")
report.csv("erp.csv", table, "The waveforms")
return report.write({"peak_s": 0.43}, parameters=result.parameters, methods="The EEG was ...")
"""

from .files import long_table
from .page import Columns, Report
from .provenance import Provenance
from .scalp import has_scalp_map, scalp_map, scalp_positions
from .style import DIVERGING, GREY, INK, PALETTE, condition_colors, panel_grid, subplots
from .wording import counted, listed, p_text, signed

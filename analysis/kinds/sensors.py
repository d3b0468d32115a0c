from collections.abc import Sequence

from .declaration import Analysis, Names, Steps, option


class Sensors(Analysis):
    """Dry against wet electrodes: correlation over time, spectra and coherence."""

    title = "Dry against wet electrodes"
    cohort_help = "Dry against wet electrodes in each drive, and the means over people."
    python_only = ("events",)

    pairs: Names | Sequence[tuple[str, str]] | None = option(
        None, "Default: from names such as Dry1 and Wet1.", "DRY=WET,..."
    )
    highpass_hz: float = option(1.0, "The high-pass edge; 0 for none.")
    lowpass_hz: float | None = option(None, "The low-pass edge for correlations; 0 for none. Default: 30.")
    window_s: float = option(4.0, "The length of each correlation window.")
    seed: int = option(0, "The seed of the bootstrap and the shifts.")

    @staticmethod
    def steps() -> Steps:
        from drivelab.analysis.pooling.tabled import Measure, tabled
        from drivelab.analysis.sensors import analyze_sensors, write_sensors_report

        measures = (
            Measure("r", "correlation of dry with wet", headline=True, limits=(-1, 1)),
            Measure("chance_r", "correlation by chance", limits=(-1, 1)),
        )
        return tabled(analyze_sensors, write_sensors_report, "sensors", Sensors.title, measures)

from .declaration import Analysis, Names, Run, Steps, option


class Behavior(Analysis):
    """Reaction times, outcomes, alertness and lane keeping. Also takes a BIDS events.tsv alone."""

    title = "Behaviour"
    cohort_help = "Reaction times and lane keeping of each drive, and their means over people."
    of_the_driver = True

    response: Names | None = option(
        None, "The response events, separated by commas, where the events are not drivelab's."
    )
    reversal_deg: float = option(2.0, "The smallest turn of the wheel that counts as a steering reversal.")

    @staticmethod
    def suits(run: Run) -> bool:
        return True

    @staticmethod
    def steps() -> Steps:
        from drivelab.analysis.behavior import analyze_behavior, write_behavior_report
        from drivelab.analysis.pooling.tabled import Measure, tabled

        measures = (
            Measure("median_rt_s", "median reaction time", "s", headline=True),
            Measure("alert_rt_s", "alert reaction time", "s"),
            Measure("drowsy_percent", "share of drowsy trials", "%", limits=(0, 100)),
            Measure("correct_percent", "share of correct outcomes", "%", limits=(0, 100)),
            Measure("valid_percent", "share of valid trials", "%", limits=(0, 100)),
            Measure("sdlp_m", "SD of lane position", "m", headline=True),
            Measure("reversals_per_min", "steering reversals a minute"),
            Measure("lane_exits", "lane exits in a drive"),
            Measure("n_trials", "trials in a drive"),
        )
        return tabled(analyze_behavior, write_behavior_report, "behavior", Behavior.title, measures)

"""Which events the behaviour rules out, and what to advise when too few are left."""

from collections import Counter
from collections.abc import Iterable
from typing import Final

import pandas as pd

from drivelab.analysis.behavior import trial_table
from drivelab.eeg.recording import Recording
from drivelab.scenarios.vocabulary import Vocabulary

from .epochs import ACROSS_GAP, OUTSIDE, TOO_LARGE

# These trials have no reaction but do have EEG. Every other reason drops the epoch.
_HARMLESS: Final = ("passenger", "run ended")
_ERRORS: Final = ("wrong", "missed", "false alarm", "no response")
UNANSWERED: Final = "no reaction in the epoch"
_REMEDIES: Final = {
    UNANSWERED: "--warp needs reactions: name them with --response, lengthen --tmax, or leave out --warp.",
    TOO_LARGE: "Clean with --ica, or raise --reject (0 rejects nothing).",
    OUTSIDE: "Shorten the epoch with --tmin and --tmax.",
    ACROSS_GAP: "Find the gaps with 'drivelab inspect'; a shorter epoch (--tmin, --tmax) meets fewer.",
    "anticipation": "An anticipation is a response too early to be a reaction: check that the wheel and "
    "pedals were at rest, and that the response markers are right.",
    **dict.fromkeys(_ERRORS, "Leave out --correct-only."),
}
_NOT_VALID: Final = "No option brings back a trial that is not valid; 'drivelab analyze behavior' lists them."


def scored_events(
    recording: Recording, response: str | None = None, correct_only: bool = False
) -> pd.DataFrame:
    """Each event with its reaction time, its outcome and any reason in the behaviour to drop it."""
    behaviour = trial_table(recording, [response] if response else []).set_index("index")
    reasons = behaviour["reason"].mask(behaviour["reason"].isin(_HARMLESS), "")
    if correct_only:
        reasons = reasons.mask((reasons == "") & behaviour["outcome"].isin(_ERRORS), behaviour["outcome"])
    table = recording.events.rename(columns={"time_s": "onset_s"})
    reasons = reasons.reindex(table.index)
    # Later events share the fate of the trial that they belong to, which is the last on their track.
    vocabulary = Vocabulary.of(recording.run)
    fates = reasons.groupby(table["event"].map(vocabulary.track_of).fillna(0)).ffill()
    reasons = reasons.mask(
        table["event"].isin(vocabulary.named("phase", "response", "recovery")), fates
    ).fillna("")
    return table.assign(
        rt_s=behaviour["rt_s"].where(behaviour["valid"]).reindex(table.index),
        outcome=behaviour["outcome"].reindex(table.index, fill_value=""),
        reason=reasons,
    )


def causes_text(reasons: Iterable[str]) -> str:
    """Such as " (dropped: 4 for paused)", or nothing. The reason of a kept event is empty."""
    causes = ", ".join(f"{count} for {reason}" for reason, count in _by_frequency(reasons))
    return f" (dropped: {causes})" if causes else ""


def remedy_text(reasons: Iterable[str], otherwise: str) -> str:
    """A remedy for each cause, the most frequent first, and then the one that always applies."""
    remedies = dict.fromkeys(_REMEDIES.get(reason, _NOT_VALID) for reason, _ in _by_frequency(reasons))
    return " ".join([*remedies, otherwise])


def _by_frequency(reasons: Iterable[str]) -> list[tuple[str, int]]:
    return Counter(filter(None, reasons)).most_common()

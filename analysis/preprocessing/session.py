"""The steps that every event-related analysis starts with."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from drivelab.analysis.report import Provenance

from .account import Account
from .conditions import Condition
from .eye_tally import watch_eyes
from .layout import Layout
from .pipeline import Prepared
from .trials import ANY_USE, Trials, Use, collect_trials, enough, loss_warnings


@dataclass(frozen=True, eq=False)
class Session:
    """One person's trials, with all that a result must say about them."""

    trials: tuple[Trials, ...]
    layout: Layout
    account: Account
    subject: str | None
    provenance: Provenance
    parameters: dict[str, Any]
    # The signals that the trials were cut from.
    prepared: Prepared

    @classmethod
    def of(
        cls,
        prepared: Prepared,
        conditions: Sequence[Condition],
        warnings: Sequence[str] = (),
        *,
        padding: int = 0,
        response: str | None = None,
        correct_only: bool = False,
        use: Use = ANY_USE,
    ) -> "Session":
        """A condition with too few trials is an error if the user asked for it, and else is left out."""
        collected = collect_trials(prepared, conditions, padding, response, correct_only, use)
        recordings = [source.recording for source in prepared.sources]
        if any(recording.conditions for recording in recordings):
            collected = [trials.require() for trials in collected]
        collected = watch_eyes(prepared, collected)
        usable, too_few = enough(collected)
        account = Account.of(prepared, collected)
        parameters = {
            "conditions": [trials.condition for trials in usable],
            **prepared.parameters,
            "response": response,
            "correct_only": correct_only,
            "cap_above_hz": use.lowest_hz,
        }
        warnings = [*warnings, *too_few, *loss_warnings(account.epochs)]
        provenance = Provenance.merge([prepared.provenance], warnings)
        return cls(
            tuple(usable), prepared.layout, account, recordings[0].subject, provenance, parameters, prepared
        )

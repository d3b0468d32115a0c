"""Runs one method through the folds, and scores what it estimated for the steps that it had not seen."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from drivelab.analysis.statistics import p_value
from drivelab.errors import InputError

from .alert_model import AlertIndex
from .design import FEWEST_TEST_STEPS, Design
from .fitting import Fit, Fitter, Masks
from .methods import Method
from .model import DrowsinessModel, alert_model_on
from .regressors import IndexScaling
from .results import MethodResult, Score
from .scores import Stretch, mean_r, r_by_driver, rmse, shifted_r


class Part(NamedTuple):
    """Steps of one drive and their estimates. Folds count from 1; 0 is no fold."""

    fold: int
    drive: int
    steps: np.ndarray
    estimate: np.ndarray


@dataclass(frozen=True, eq=False)
class Evaluation:
    fitter: Fitter
    # None where there is no target, or too little of it for folds.
    design: Design | None
    # One array for each drive, NaN where unknown.
    targets: Sequence[np.ndarray]
    dangers: Sequence[float]
    permutations: int
    refit: bool
    seed: int
    # Called after each fit.
    tick: Callable[[], None]

    def supervised(self, method: Method) -> tuple[MethodResult, list[Part], list[Fit]]:
        """The result, the held-out estimates, and the saved fit followed by each fold's."""
        assert self.design is not None
        fits, parts = self._cross_validate(method, self.targets)
        saved = fits[0]
        if len(fits) > 1:
            saved = self.fitter.fit(method, self.design.all_training, self.targets, self.dangers)
            self.tick()
        stretches = self._stretches(parts, self.targets)
        if sum(len(part.steps) for part in parts) < FEWEST_TEST_STEPS:
            raise InputError(
                f"Too little usable EEG is left to score '{method.name}'. Give a longer test recording, or "
                "leave out poor channels with --channels."
            )
        null = self._refitted_r(method) if self.refit else self._shifted_r(stretches)
        on_training = self._stretches(self._estimate(saved.model, self.design.all_training), self.targets)
        score = _score(stretches, rmse(stretches), null, mean_r(on_training))
        return MethodResult(saved.model, self.design.evaluation, score, saved.choices), parts, [saved, *fits]

    def alert_model(self, shown: Sequence[bool], warnings: list[str]) -> tuple[MethodResult, list[Part]]:
        """It has no training, so each of the `shown` drives is scored whole."""
        model = alert_model_on(self.fitter.sites.occipital)
        indices, parts = [], []
        for place, drive in enumerate(self.fitter.drives):
            stage = AlertIndex()
            indices.append(model.estimate(stage.push(self.fitter.unsmoothed(model, place))))
            if shown[place]:
                warnings += [f"{drive.name}: {note}" if len(shown) > 1 else note for note in stage.notes]
                steps = np.flatnonzero(np.isfinite(indices[-1]))
                parts += [Part(0, place, steps, indices[-1][steps])] if len(steps) else []
        self.tick()
        if not parts:
            names = ", ".join(drive.name for drive, on in zip(self.fitter.drives, shown, strict=True) if on)
            raise InputError(
                f"The alert model calibrates on 3 minutes of usable EEG at {model.channels[0]}, and "
                f"{names} has less. Give a longer drive, or another --alert-channel."
            )
        stretches = self._stretches(parts, self.targets)
        if sum(len(stretch.target) for stretch in stretches) < FEWEST_TEST_STEPS:
            return MethodResult(model, "not scored: no target after its calibration", None), parts
        evaluation = "unsupervised, on the whole of each drive after its calibration"
        scaled = list(self._scaled(indices))
        if not scaled:
            evaluation += "; the scale for RMSE is a fit on training data"
            whole = _scaling([s.estimate for s in stretches], [s.target for s in stretches])
            scaled = [s._replace(estimate=whole.predict(s.estimate[:, None])) for s in stretches]
        score = _score(stretches, rmse(scaled), self._shifted_r(stretches), None)
        return MethodResult(model, evaluation, score), parts

    def table(self, method: str, parts: Sequence[Part]) -> pd.DataFrame:
        tables = []
        for fold, place, steps, estimate in parts:
            drive = self.fitter.drives[place]
            origin = {"method": method, "input": drive.name, "driver": drive.driver, "fold": fold}
            series = {"time_s": drive.times_s[steps], "target": self.targets[place][steps]}
            tables.append(pd.DataFrame({**origin, **series, "estimate": estimate}))
        return pd.concat(tables)

    def _cross_validate(self, method: Method, targets: Sequence[np.ndarray]) -> tuple[list[Fit], list[Part]]:
        assert self.design is not None
        fits: list[Fit] = []
        parts: list[Part] = []
        for number, fold in enumerate(self.design.folds, 1):
            fits.append(self.fitter.fit(method, fold.train, targets, self.dangers))
            parts += self._estimate(fits[-1].model, fold.test, number)
            self.tick()
        return fits, parts

    def _estimate(self, model: DrowsinessModel, masks: Masks, fold: int = 0) -> Iterator[Part]:
        for place, mask in enumerate(masks):
            if mask.any():
                estimate = model.estimate(self.fitter.features(model, place)[mask])
                if (here := np.isfinite(estimate)).any():
                    yield Part(fold, place, np.flatnonzero(mask)[here], estimate[here])

    def _stretches(self, parts: Iterable[Part], targets: Sequence[np.ndarray]) -> list[Stretch]:
        stretches = []
        for _, place, steps, estimate in parts:
            driver, target = self.fitter.drives[place].driver, targets[place][steps]
            if (known := np.isfinite(target)).any():
                stretches.append(Stretch(driver, estimate[known], target[known], place))
        return stretches

    def _scaled(self, indices: Sequence[np.ndarray]) -> Iterator[Stretch]:
        """The alert model's index in the target's unit, by a scale from each fold's training steps."""
        for fold in self.design.folds if self.design else ():
            train = [mask & np.isfinite(index) for mask, index in zip(fold.train, indices, strict=True)]
            if sum(mask.sum() for mask in train) < FEWEST_TEST_STEPS:
                continue
            scaling = _scaling(
                [index[mask] for index, mask in zip(indices, train, strict=True)],
                [target[mask] for target, mask in zip(self.targets, train, strict=True)],
            )
            for index, target, mask in zip(indices, self.targets, fold.test, strict=True):
                if (kept := mask & np.isfinite(index)).any():
                    yield Stretch("", scaling.predict(index[kept, None]), target[kept])

    def _shifted_r(self, stretches: Sequence[Stretch]) -> np.ndarray:
        return shifted_r(stretches, self.permutations, np.random.default_rng(self.seed))

    def _refitted_r(self, method: Method) -> np.ndarray:
        generator, null = np.random.default_rng(self.seed), []
        for _ in range(self.permutations):
            shifted = [target.copy() for target in self.targets]
            for target in shifted:
                known = np.isfinite(target)
                target[known] = np.roll(target[known], generator.integers(known.sum()))
            null.append(mean_r(self._stretches(self._cross_validate(method, shifted)[1], shifted)))
        return np.array(null)


def _scaling(indices: Sequence[np.ndarray], targets: Sequence[np.ndarray]) -> IndexScaling:
    return IndexScaling().fit(np.concatenate(indices)[:, None], np.concatenate(targets))


def _score(stretches: Sequence[Stretch], error: float, null: np.ndarray, on_training: float | None) -> Score:
    r, n_steps = mean_r(stretches), sum(len(stretch.target) for stretch in stretches)
    return Score(r, error, p_value(r, null), n_steps, r_by_driver(stretches), on_training)

"""The table of methods: what each is, and the stretch of a trial that it looks at."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Final

from drivelab.analysis.preprocessing.layout import split_names
from drivelab.errors import InputError, choices_hint

from .estimators.base import TrialClassifier
from .estimators.component import NETWORKS, ComponentClassifier
from .estimators.ensemble import BlendedClassifier
from .estimators.single_channel import CLASSIFIERS, EXTRACTORS, SingleChannelClassifier
from .estimators.standard import ShrinkageLDA, XdawnTangent

DEFAULT: Final = "default"
WINDOW_S: Final = (0.0, 0.8)
SINGLE_CHANNEL_WINDOW_S: Final = (-0.2, 1.0)
MARGIN_S: Final = 0.2

_WORDS: Final = {
    "nb": "naive Bayes",
    "knn1": "the nearest neighbour",
    "knn3": "three nearest neighbours",
    "svm": "a support vector machine",
    "lvq": "learning vector quantization",
    "bpnn": "a back-propagation network",
    "sonfin": "SONFIN",
}


@dataclass(frozen=True)
class Method:
    name: str
    description: str
    build: Callable[..., TrialClassifier]
    window_s: tuple[float, float] = WINDOW_S
    # Signal on either side of the window that the matching filter may shift into it.
    margin_s: float = 0.0


METHODS: Final = {
    method.name: method
    for method in (
        Method(
            DEFAULT,
            "block-Toeplitz LDA blended with xDAWN covariances in the tangent space, with artifacts limited",
            BlendedClassifier,
        ),
        Method("slda", "shrinkage LDA on all channels", ShrinkageLDA),
        Method("xdawn", "xDAWN covariances, the tangent space and logistic regression", XdawnTangent),
        *(
            Method(
                f"{extractor}-{classifier}",
                f"{extractor.upper()} features of one channel into {_WORDS[classifier]} (Lin et al. 2008)",
                partial(SingleChannelClassifier, extractor=extractor, classifier=classifier),
                SINGLE_CHANNEL_WINDOW_S,
            )
            for extractor in EXTRACTORS
            for classifier in CLASSIFIERS
        ),
        *(
            Method(
                network,
                f"50 principal components of one independent component into {_WORDS[network]} (Wu 2005)",
                partial(ComponentClassifier, network=network),
                margin_s=MARGIN_S,
            )
            for network in NETWORKS
        ),
    )
}


def trial_classifier(name: str = DEFAULT, sfreq: float = 250.0, **parameters: Any) -> TrialClassifier:
    """A method as an unfitted scikit-learn classifier. X is (trials, channels, times), in any unit.

    It uses the whole of each trial, and does not filter. `parameters` are the estimator's own, such as the
    index `channel` of the single-channel methods, which otherwise choose one from the training trials.
    """
    return method_named(name).build(sfreq=sfreq, **parameters)


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no classifier called '{name}'. {choices_hint(name, [*METHODS, 'all'])}")
    return METHODS[name]


def methods_named(names: str | Sequence[str]) -> list[Method]:
    expanded = [each for name in split_names(names) for each in (METHODS if name == "all" else [name])]
    return [method_named(name) for name in dict.fromkeys(expanded or [""])]

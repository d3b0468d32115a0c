"""Groups the components of many decompositions, and averages each cluster over its people."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drivelab.analysis.compare.sides import MOTION, MOTIONLESS, motion_side, shared_events
from drivelab.analysis.ersp.spectral import USUAL_FMAX_HZ, Transform, spectral_session
from drivelab.analysis.group import Average, Summary
from drivelab.analysis.group.people import (
    Key,
    aligned,
    check_kind,
    first_averages,
    person_names,
    pooled,
    shared_electrodes,
    shared_parameters,
)
from drivelab.analysis.kinds import Ica
from drivelab.analysis.preprocessing.conditions import FEWEST_TRIALS
from drivelab.analysis.preprocessing.pipeline import prepare
from drivelab.analysis.report import Provenance, counted, listed
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError
from drivelab.keywords import takes

from .kmeans import Features, Members, find_clusters
from .naming import region_name, rhythm_hz
from .result import Cluster, ClusteringResult

_MOST_CLUSTERS, _FEWEST_ELECTRODES = 20, 8
_SPECTRUM_HZ, _STEP_HZ = (3.0, 35.0), 0.5


class _Component(NamedTuple):
    owner: int
    row: int


def summarize_components(recordings: Sequence[Recording], options: Ica) -> Summary:
    """One decomposition of a drive or a person, less its artifacts, with each component's ERP and ERSP.

    Recordings without events give maps and spectra only.
    """
    options = replace(options, components=True)
    try:
        conditions, warnings = shared_events(recordings)
    except InputError as problem:
        if any(recording.conditions for recording in recordings):
            raise
        prepared = prepare(recordings, options, lowpass_hz=USUAL_FMAX_HZ)
        provenance = Provenance.merge([prepared.provenance], [f"No ERP or ERSP was computed. {problem}"])
        decomposition, parameters, averages = prepared.decomposition, prepared.parameters, []
    else:
        session, grid = spectral_session(recordings, conditions, warnings, options)
        provenance, decomposition = session.provenance, session.account.decomposition
        parameters, labels = session.parameters, [motion_side(recording) for recording in recordings]
        averages = [
            Transform.of(trials, grid).average(side)
            for whole in session.trials
            for side, trials in whole.by_label(labels).items()
            if len(trials.kept) >= FEWEST_TRIALS
        ]
    assert decomposition is not None
    layout, extras = decomposition.layout, decomposition.kept_spectra
    return Summary(
        "components", recordings[0].subject, layout, tuple(averages), provenance, parameters, extras
    )


@takes(Ica)
def cluster_components(summaries: Sequence[Summary], options: Ica) -> ClusteringResult:
    """The sources that recur in at least half of the people, at most `n_clusters` of them."""
    check_kind(summaries, "components")
    if options.n_clusters is not None and options.n_clusters < 1:
        raise InputError(f"--n-clusters is {options.n_clusters}. Give 1 or more.")
    result = recurring(summaries, options.n_clusters)
    if result.clusters and {MOTION, MOTIONLESS} <= {side for _, side in first_averages(summaries)}:
        untested = "Motion and motionless are drawn, and not tested: 'compare --components' tests them."
        return replace(result, finding=f"{result.finding} {untested}")
    return result


def recurring(summaries: Sequence[Summary], n_clusters: int | None = None) -> ClusteringResult:
    """The clusters depend on maps and whole spectra only, so they know nothing of events or sides."""
    electrodes, warnings = shared_electrodes(summaries)
    if len(electrodes) < _FEWEST_ELECTRODES:
        raise InputError(
            f"The people share {counted(len(electrodes), 'channel')}, and scalp maps need "
            f"{_FEWEST_ELECTRODES} to be compared. Give recordings from a denser cap, and leave out "
            "--channels."
        )
    top_hz = min(_SPECTRUM_HZ[1], *(summary.extras["freqs"][-1] for summary in summaries))
    freqs = np.arange(_SPECTRUM_HZ[0], top_hz + _STEP_HZ / 2, _STEP_HZ)
    components = [
        _Component(k, row) for k, one in enumerate(summaries) for row in range(len(one.layout.names))
    ]
    maps = np.concatenate([_maps(summary, electrodes) for summary in summaries])
    spectra_db = np.array(
        [np.interp(freqs, one.extras["freqs"], db) for one in summaries for db in one.extras["spectra_db"]]
    )
    features, names = Features.of(maps, spectra_db), person_names(summaries)
    owners = np.array([component.owner for component in components])
    people = np.unique(names, return_inverse=True)[1][owners]
    clusters = _numbered(
        [
            _cluster(members, components, features, spectra_db, summaries, electrodes, freqs)
            for members in find_clusters(features, owners, people, n_clusters or _MOST_CLUSTERS)
        ]
    )
    everybody = tuple(dict.fromkeys(names))
    return ClusteringResult(
        finding=_finding(clusters, len(components), len(everybody)),
        people=everybody,
        electrodes=tuple(electrodes),
        positions=summaries[0].layout.of_electrodes(electrodes).positions,
        freqs=freqs,
        clusters=tuple(clusters),
        n_components=len(components),
        provenance=Provenance.merge([summary.provenance for summary in summaries], warnings),
        parameters={**shared_parameters(summaries), "n_clusters": n_clusters},
        layouts=tuple(summary.layout for summary in summaries),
    )


def _maps(summary: Summary, electrodes: Sequence[str]) -> NDArray[np.float64]:
    assert summary.layout.maps is not None
    return summary.layout.maps[[summary.layout.electrodes.index(name) for name in electrodes]].T


def _cluster(
    members: Members,
    components: Sequence[_Component],
    features: Features,
    spectra_db: NDArray[np.float64],
    summaries: Sequence[Summary],
    electrodes: Sequence[str],
    freqs: NDArray[np.float64],
) -> Cluster:
    own, names, models = features.rows(members.rows), person_names(summaries), first_averages(summaries)
    signs, rows = own.signs(), []
    drives: dict[Key, dict[str, list[Average]]] = {}
    for place, sign, similarity in zip(members.rows, signs, members.similarity, strict=True):
        owner, row = components[place]
        summary = summaries[owner]
        source = summary.provenance.inputs[0] if summary.provenance.inputs else ""
        rows.append((names[owner], source, summary.layout.names[row], int(sign), similarity))
        for average in summary.averages:
            key = (average.condition.name, average.side)
            one = aligned(average, [row], models[key])
            drives.setdefault(key, {}).setdefault(names[owner], []).append(
                replace(one, erp_uv=sign * one.erp_uv)
            )
    maps = signs[:, None] * own.maps
    peak_channel = electrodes[maps.mean(axis=0).argmax()]
    peak_hz = rhythm_hz(freqs, own.spectra_db.mean(axis=0))
    return Cluster(
        name=region_name(peak_channel, peak_hz is not None),
        members=pd.DataFrame(rows, columns=["subject", "input", "component", "sign", "similarity"]),
        maps=maps,
        spectra_db=spectra_db[members.rows],
        peak_channel=peak_channel,
        rhythm_hz=peak_hz,
        by_person={
            key: {name: pooled(runs) for name, runs in drives[key].items()} for key in models if key in drives
        },
        owners=tuple(components[place].owner for place in members.rows),
    )


def _numbered(clusters: Sequence[Cluster]) -> list[Cluster]:
    """Clusters with a name of their own come first, and a name that is taken gets a number."""
    seen: Counter[str] = Counter()
    named = []
    for cluster in sorted(clusters, key=lambda one: one.name.startswith("near ")):
        seen[cluster.name] += 1
        named.append(
            cluster
            if seen[cluster.name] == 1
            else replace(cluster, name=f"{cluster.name} {seen[cluster.name]}")
        )
    return named


def _finding(clusters: Sequence[Cluster], n_components: int, n_people: int) -> str:
    start = f"Among {n_components} components of {n_people} people"
    if not clusters:
        return f"{start}, none recurs in half of them or more."
    told = [f"{one.name} ({one.members['subject'].nunique()} people)" for one in clusters[:8]]
    if len(clusters) > len(told):
        told.append(counted(len(clusters) - len(told), "other"))
    return f"{start}, {counted(len(clusters), 'cluster recurs', 'clusters recur')}: {listed(told)}."

"""The page and tables of a comparison on clusters of components."""

from pathlib import Path

import pandas as pd

from drivelab.analysis.compare import report as usual
from drivelab.analysis.compare.planned import DIFFERENCE
from drivelab.analysis.compare.result import CLUSTER_COLUMNS, CompareResult
from drivelab.analysis.report import Report

from .finding import smallest_p
from .report import tell_clusters
from .result import ClusterComparison

_MOST_DRAWN = 6
_METHODS = (
    "Each person's runs of both sides were decomposed together. {clustering} The sides played no part in "
    "this. Each cluster was tested on the people who had it, and a person's sides were swapped in all "
    "clusters at once. Amplitudes are RMS µV over the scalp, with the sign of the cluster's strongest "
    "electrode."
)


def write_comparison_report(result: CompareResult, out: Path) -> Path:
    assert isinstance(result, ClusterComparison)
    studied, reference = result.side_names
    title = f"Components: {studied} against {reference}"
    report = Report(out, kind="compare", title=title, finding=result.finding, provenance=result.provenance)
    components, methods, references = tell_clusters(report, result.clustering, "members.csv")
    _tests(report, result)
    by_p = sorted(result.parts, key=lambda name: smallest_p(result.parts[name]))
    drawn = [name for name in by_p if result.parts[name].found or len(result.parts[name].measures)] or by_p[
        :1
    ]
    for name, part in result.parts.items():
        if name in drawn[:_MOST_DRAWN]:
            _cluster(report, name, part)
    report.csv("clusters.csv", result.clusters, "The largest differences, significant or not")
    report.csv("measures.csv", result.measures, "The planned measures")
    ersps, erps = zip(*map(usual.side_tables, result.parts.values()), strict=True)
    report.csv("ersp.csv", pd.concat(ersps), "Each side's ERSP at the tested clusters")
    report.csv("erp.csv", pd.concat(erps), "Each side's ERP at the tested clusters")
    summary = usual.compare_summary(result) | {
        "component_clusters": components["clusters"],
        "centroids": components["centroids"],
    }
    methods = f"{_METHODS.format(clustering=methods)} {usual.compare_methods(result)}"
    return result.finish(report, summary, methods, [*references, *usual.COMPARE_REFERENCES])


def _tests(report: Report, result: ClusterComparison) -> None:
    report.section(
        "Tests",
        "A cluster is tested on the people who have it, and its result speaks for them. All p-values of "
        "differences are corrected together, over every cluster and event. To test fewer clusters with more "
        "power, name them with --focus before you see this page.",
    )
    rows = [
        (name, max(len(one.sides[0].db) for one in part.contrasts), smallest_p(part), part.found)
        for name, part in result.parts.items()
    ]
    report.table(
        pd.DataFrame(rows, columns=["Cluster", "People", "Smallest p", "Differs"]),
        formats={"Smallest p": ".4f"},
    )
    if len(significant := result.clusters[result.clusters["significant"]]):
        caption = "Where the sides differ. The test does not say exactly where a difference starts or ends."
        report.table(significant, caption, columns=CLUSTER_COLUMNS | {"channel": ("Components", "")})


def _cluster(report: Report, name: str, part: CompareResult) -> None:
    """Its planned measures, and the figures of the events that differ, or else of the nearest to it."""
    heading = name[0].upper() + name[1:]
    if len(part.measures):
        report.section(f"{heading}: planned measures")
        caption = "With 95 % intervals. p is for the difference."
        report.table(usual.measure_table(part), caption, formats={"p": ".4f"})
    tests = [part.clusters, part.measures[part.measures["side"] == DIFFERENCE]]
    ranked = sorted((row.p_value, row.event, row.significant) for one in tests for row in one.itertuples())
    events = {event for place, (_, event, significant) in enumerate(ranked) if significant or not place}
    for contrast in part.contrasts:
        if contrast.event in events:
            usual.tell_contrast(report, part, contrast, f"{heading}: {contrast.event}")

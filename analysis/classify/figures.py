"""The figures of the classification report."""

from math import ceil

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drivelab.analysis.report import GREY, INK, PALETTE, condition_colors, panel_grid, subplots

from .analysis import ClassifyResult
from .comparisons import Comparisons

_METRIC_LABELS = {"auc": "AUC", "balanced_accuracy": "Balanced accuracy", "accuracy": "Accuracy"}


def methods_figure(result: ClassifyResult) -> Figure:
    rows = np.arange(len(result.methods))
    figure, (left, right) = subplots(1, 2, height_in=1.0 + 0.27 * len(rows), sharey=True)
    for row, scores in enumerate(result.methods.values()):
        left.barh(row, scores.chance_auc_95 - 0.5, 0.7, left=0.5, color=GREY, alpha=0.25, linewidth=0)
        left.plot(scores.auc_by_fold, [row] * len(scores.auc_by_fold), "|", color=GREY, markersize=7)
        left.plot(scores.auc, row, "o", color=PALETTE[0], clip_on=False)
        right.plot(scores.balanced_accuracy, row, "o", color=PALETTE[0], clip_on=False)
    for axes, metric, chance in ((left, "auc", 0.5), (right, "balanced_accuracy", 1 / len(result.classes))):
        axes.axvline(chance, color=INK, linewidth=0.8, linestyle="dashed")
        axes.set(xlabel=_METRIC_LABELS[metric], xlim=(min(axes.get_xlim()[0], chance - 0.05), 1))
        axes.grid(axis="y", color=GREY, alpha=0.2)
    left.set(yticks=rows, yticklabels=list(result.methods), ylim=(len(rows) - 0.5, -0.5))
    return figure


def confusion_figure(result: ClassifyResult) -> Figure:
    n_methods, n_classes = len(result.methods), len(result.classes)
    rows = ceil(n_methods / (6 if n_classes <= 3 else 3))
    columns = ceil(n_methods / rows)
    side_in = min(1.2 + 0.55 * n_classes, 9 / columns)
    figure, panels = panel_grid(
        n_methods, columns, side_in + 0.15, 0.7, width_in=1 + side_in * columns, sharex=True, sharey=True
    )
    labels = "  ".join(result.classes)
    for axes, (name, scores) in zip(panels, result.methods.items(), strict=True):
        shares = scores.confusion / scores.confusion.sum(axis=1, keepdims=True)
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        for (row, column), share in np.ndenumerate(shares):
            color = "white" if share > 0.6 else INK
            axes.text(column, row, f"{share:.0%}", ha="center", va="center", color=color, fontsize=8.5)
        axes.set_title(name)
        axes.set_xticks(range(n_classes), result.classes, rotation=90 * (side_in < 0.09 * len(labels)))
        axes.set_yticks(range(n_classes), result.classes)
        axes.spines[:].set_visible(False)
    for axes in panels[-columns:]:
        axes.tick_params(labelbottom=True)
    figure.supxlabel("Answer", fontsize=10)
    figure.supylabel("True class", fontsize=10)
    return figure


def features_figure(comparisons: Comparisons, chance: dict[str, float]) -> Figure:
    figure, panels = subplots(1, 3, height_in=3.1)
    for axes, (metric, label) in zip(panels, _METRIC_LABELS.items(), strict=True):
        for extractor, own in comparisons.features.groupby("extractor", sort=False):
            axes.plot(own["n_features"], own[metric], marker="o", markersize=2.5, label=extractor.upper())
        axes.axhline(chance[metric], color=INK, linewidth=0.8, linestyle="dashed")
        axes.set(xlabel="Number of features", ylabel=label)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def channels_figure(comparisons: Comparisons) -> Figure:
    table = comparisons.channels
    names = table.groupby("channel")["auc"].max().sort_values(ascending=False).index
    figure, axes = subplots(width_in=min(10, 3.5 + 0.4 * len(names)), height_in=3.1)
    for shift, (method, own) in zip((-0.2, 0.2), table.groupby("method"), strict=True):
        gains = own.set_index("channel").loc[names, "auc"] - 0.5
        axes.bar(np.arange(len(names)) + shift, gains, 0.4, bottom=0.5, label=method)
    axes.axhline(0.5, color=INK, linewidth=0.8, linestyle="dashed")
    axes.set_xticks(
        range(len(names)), names, rotation=90 * (len(names) > 12), fontsize=min(9, 560 / len(names))
    )
    axes.set(xlabel="Channel", ylabel="AUC of the channel alone", xlim=(-0.7, len(names) - 0.3))
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def scatter_figure(comparisons: Comparisons, classes: tuple[str, ...]) -> Figure:
    figure, grid = subplots(2, 3, height_in=6.0, sharex="col", sharey="col")
    colors = condition_colors(classes)
    by_extractor = comparisons.scatter.groupby("extractor", sort=False)
    for column, (extractor, both) in zip(grid.T, by_extractor, strict=True):
        for axes, (part, own) in zip(column, both.groupby("part", sort=False), strict=True):
            _draw_points(axes, own, colors)
            axes.set_title(f"{extractor.upper()}, {part}")
        column[1].set(xlabel="Feature 1", xlim=_reach(both["feature_1"]))
        if both["feature_2"].notna().any():
            column[1].set_ylim(_reach(both["feature_2"]))
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=6, markerscale=2)
    return figure


def _draw_points(axes: Axes, points: pd.DataFrame, colors: dict[str, str]) -> None:
    single = points["feature_2"].isna().all()
    heights = pd.Series(np.arange(len(points)) / len(points), points.index) if single else points["feature_2"]
    for event, color in colors.items():
        if (own := points["event"] == event).any():
            x, y = points.loc[own, "feature_1"], heights[own]
            axes.scatter(x, y, 7, color, alpha=0.6, linewidths=0, label=event)
            axes.scatter(x.mean(), y.mean(), 70, color, marker="X", edgecolors=INK, linewidths=0.7, zorder=3)
    axes.set_ylabel("Order of trials (one feature only)" if single else "Feature 2")
    if single:
        axes.set_yticks([])


def _reach(values: pd.Series) -> tuple[float, float]:
    """Limits that a few artifacts cannot stretch."""
    low, high = values.quantile([0.01, 0.99])
    margin = 0.15 * (high - low) or 1.0
    return low - margin, high + margin

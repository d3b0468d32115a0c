"""Clusters of independent components across people."""

from .analysis import cluster_components, summarize_components
from .report import write_clustering_report
from .result import ClusteringResult

"""Prometheus metrics. They are counted in Redis with each change, so every API process tells the same."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from service.jobs.steps import HISTOGRAM_EDGES
from service.jobs.store import JobStore

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class _StoreCollector(Collector):
    def __init__(self, store: JobStore) -> None:
        self._totals = store.totals()
        self._workers = len(store.warm_workers())

    def collect(self) -> Iterator[Metric]:
        totals = self._totals
        yield self._labelled("queued", GaugeMetricFamily("tourflow_queue_depth", "Queued jobs.", labels=["queue"]))
        yield GaugeMetricFamily("tourflow_jobs_running", "Running jobs.", totals["running"])
        yield GaugeMetricFamily("tourflow_workers", "Warm workers.", self._workers)
        yield GaugeMetricFamily("tourflow_stored_bytes", "Bytes of stored jobs.", totals.get("stored_bytes", 0))
        yield CounterMetricFamily("tourflow_attempts_crashed", "Attempts lost to a crash.", totals.get("crashes", 0))
        yield self._labelled(
            "accepted", CounterMetricFamily("tourflow_jobs_accepted", "Accepted jobs.", labels=["type"])
        )
        outcome = ["type", "method", "state", "status"]
        yield self._labelled("ended", CounterMetricFamily("tourflow_jobs_ended", "Jobs by outcome.", labels=outcome))
        yield self._histogram("wait", "Seconds from submission to the first start.")
        yield self._histogram("solve", "Seconds of workers' time on a job.")

    def _labelled(self, prefix: str, family: CounterMetricFamily | GaugeMetricFamily) -> Metric:
        for name, value in sorted(self._totals.items()):
            first, *labels = name.split("|")
            if first == prefix:
                family.add_metric(labels, value)
        return family

    def _histogram(self, name: str, meaning: str) -> Metric:
        edges = (*HISTOGRAM_EDGES, "+Inf")
        counts = accumulate(self._totals.get(f"{name}|{edge}", 0.0) for edge in edges)
        buckets = list(zip(edges, counts, strict=True))
        return HistogramMetricFamily(
            f"tourflow_job_{name}_seconds", meaning, buckets, self._totals.get(f"{name}|sum", 0)
        )


def exposition(store: JobStore) -> bytes:
    registry = CollectorRegistry()
    registry.register(_StoreCollector(store))
    return generate_latest(registry)

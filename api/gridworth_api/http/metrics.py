"""Metrics for Prometheus. Those of studies and chunks come from the database, and so cover every worker."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from prometheus_client import Histogram, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from gridworth_core.studies.registry import KINDS
from gridworth_worker.jobs.counts import CHUNK_BUCKETS_SECONDS, JobStatistics
from gridworth_worker.storage.tables import UNFINISHED

# By event: the metric, its meaning, its label, and that label's values, which all start at zero so that rates work.
_COUNTERS = {
    "ended": ("studies_ended", "Studies that have ended.", "status", ("succeeded", "failed", "cancelled")),
    "lost": ("chunks_lost", "Chunks that lost their worker.", "cause", ("silence", "crash", "time", "memory", "stop")),
    "notice": ("webhook_attempts", "Attempts to call a webhook.", "outcome", ("delivered", "retried", "abandoned")),
}


def _by_status(name: str, meaning: str, numbers: dict[str, int], statuses: tuple[str, ...]) -> Metric:
    gauge = GaugeMetricFamily(f"gridworth_{name}", meaning, labels=["status"])
    for status in statuses:
        gauge.add_metric([status], numbers.get(status, 0))
    return gauge


def _counters(statistics: JobStatistics) -> Iterator[Metric]:
    totals: Counter[tuple[str, str]] = Counter()
    for (event, _, label), (times, _) in statistics.counts.items():
        totals[event, label] += times
    for event, (name, meaning, label, values) in _COUNTERS.items():
        counter = CounterMetricFamily(f"gridworth_{name}", meaning, labels=[label])
        for value in values:
            counter.add_metric([value], totals[event, value])
        yield counter


def _chunk_times(statistics: JobStatistics) -> Metric:
    histogram = HistogramMetricFamily(
        "gridworth_chunk_seconds", "The work in a chunk, planning included.", labels=["kind"]
    )
    for kind in KINDS:
        found = [statistics.counts.get(("chunk", kind, str(most)), (0, 0.0)) for most in CHUNK_BUCKETS_SECONDS]
        buckets = zip(map(floatToGoString, CHUNK_BUCKETS_SECONDS), accumulate(times for times, _ in found), strict=True)
        histogram.add_metric([kind], list(buckets), sum(seconds for _, seconds in found))
    return histogram


@dataclass
class _Stored(Collector):
    statistics: JobStatistics | None

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily(
            "gridworth_database_up", "1 if the database answers.", float(self.statistics is not None)
        )
        if (statistics := self.statistics) is not None:
            yield _by_status("studies", "Unfinished studies.", statistics.unfinished_studies, UNFINISHED)
            yield _by_status("chunks", "Chunks of the rounds in hand.", statistics.chunks, ("waiting", "running"))
            meaning = "How long the oldest waiting chunk has waited."
            yield GaugeMetricFamily("gridworth_oldest_waiting_chunk_seconds", meaning, statistics.oldest_wait_seconds)
            yield _chunk_times(statistics)
            yield from _counters(statistics)


class Metrics:
    def __init__(self) -> None:
        labels = ["method", "route", "status"]
        self.requests = Histogram("gridworth_request_seconds", "Answers of this API.", labels, registry=None)

    def text(self, statistics: JobStatistics | None) -> bytes:
        """`statistics` is None if the database does not answer."""
        return generate_latest(_Stored(statistics)) + generate_latest(self.requests)

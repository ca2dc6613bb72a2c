"""The cheapest timing of one route, by label setting, in plain Python.

Once the departure, each visit's window and each break's leg are chosen, it is best to do everything as early as
possible. A label holds such choices up to a visit, for a whole range of departures.
"""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

MAX_LABELS = 24  # for one visit and one set of breaks taken; the earliest are kept
MAX_KINKS = 100  # of one label; the first are kept
MAX_WORK = 2_000_000  # kinks compared, about a second's worth; then only the earliest label is kept
MAX_TRIALS = 20_000  # of a route under a limit on the longest duration
MAX_UNORDERED_BREAKS = 3  # more than these are taken in the order of their windows
COST_TIE = 1e-12  # relative


def with_slack(limit: Any) -> Any:
    """A time, a load or a distance may pass its limit by this much, as rounding."""
    return limit + 1e-8 + 1e-13 * abs(limit)


class Step(NamedTuple):
    """A drive and the stay after it. A route's last step is its finish."""

    drive: float
    service: float
    windows: Sequence[Sequence[float]]
    lateness_cost: float = math.inf


class Break(NamedTuple):
    windows: Sequence[Sequence[float]]
    service: float
    leg: int | None = None  # the step whose drive it lies on; breaks that have one keep their order
    barred: Container[int] = ()  # legs on which it may not lie

    @property
    def closes(self) -> float:
        return self.windows[-1][1]


@dataclass(frozen=True)
class Route:
    earliest_departure: float
    latest_departure: float
    steps: Sequence[Step]
    breaks: Sequence[Break]
    max_duration: float
    duration_cost: float


class Timing(NamedTuple):
    cost: float  # of the duration and the lateness
    duration: float
    departure: float
    trail: Any

    def starts(self) -> list[tuple[int, float]]:
        """In order, each step's index, or -1 minus a break's, and when it starts."""
        starts, trail = [], self.trail
        while trail:
            trail, item, earliest, busy = trail
            starts.append((item, max(self.departure + busy, earliest)))
        return starts[::-1]


class _Label(NamedTuple):
    """With departure t, up to `last_departure`, the vehicle is free again at max(t + busy, earliest)."""

    earliest: float
    busy: float
    last_departure: float
    lateness: float  # its cost at the earliest departure
    kinks: tuple[tuple[float, float], ...]  # from each of these departures on, that cost rises at a further rate
    trail: Any  # the trail before, a step or break, and the `earliest` and `busy` of its start

    def lateness_at(self, departure: float) -> float:
        return self.lateness + sum(rate * (departure - kink) for kink, rate in self.kinks if kink < departure)

    def dominates(self, other: _Label) -> bool:
        if (
            self.earliest > other.earliest
            or self.last_departure < other.last_departure
            or self.lateness > other.lateness
        ):
            return False
        changes = sorted([*self.kinks, *((kink, -rate) for kink, rate in other.kinks)])
        excess, slope, at = self.lateness - other.lateness, 0.0, 0.0
        for departure, change in changes:
            if departure >= other.last_departure:
                break
            excess, slope, at = excess + slope * (departure - at), slope + change, departure
            if excess > 0:
                return False
        return slope <= 0 or excess + slope * (other.last_departure - at) <= 0


class Timings:
    """The ways in which a route can be on time. `exact` is false if some may have been passed over."""

    def __init__(self, route: Route, work: float = MAX_WORK) -> None:
        self._route, self._work_left, breaks = route, work, route.breaks
        placed = any(each.leg is not None for each in breaks)
        self._in_order = placed or len(breaks) > MAX_UNORDERED_BREAKS
        self._order = sorted(
            range(len(breaks)), key=lambda k: k if placed else (breaks[k].closes, breaks[k].windows[0][0])
        )
        self.exact = placed or not self._in_order
        level = {0: [_Label(route.earliest_departure, 0.0, route.latest_departure, 0.0, (), None)]}
        for leg, step in enumerate(route.steps):
            previous, level = level, {}
            for taken, labels in previous.items():
                for label in labels:
                    for now_taken, rested in self._breaks_on(leg, taken, label) if breaks else ((0, label),):
                        arrival = max(rested.earliest, label.earliest + (rested.busy - label.busy) + step.drive)
                        self._visit(level.setdefault(now_taken, []), rested, leg, arrival)
        self._labels = level.get(2 ** len(breaks) - 1, [])

    def _breaks_on(self, leg: int, taken: int, label: _Label) -> Iterator[tuple[int, _Label]]:
        """Each choice of breaks for a leg: the bits of all that are then taken, and the label after them."""
        breaks = self._route.breaks
        left = [k for k in self._order if not taken >> k & 1]
        if any(label.earliest > with_slack(breaks[k].closes) for k in left):
            return
        if not left or breaks[left[0]].leg != leg:
            yield taken, label
        for k in left[:1] if self._in_order else left:
            windows, service, own_leg, barred = breaks[k]
            for opens, closes in windows if own_leg in (None, leg) and leg not in barred else ():
                if label.earliest > with_slack(closes):
                    continue
                start, busy = max(label.earliest, opens), label.busy
                latest, trail = min(label.last_departure, closes - busy), (label.trail, -1 - k, start, busy)
                after = _Label(start + service, busy + service, latest, label.lateness, label.kinks, trail)
                yield from self._breaks_on(leg, taken | 1 << k, after)

    def _visit(self, labels: list[_Label], label: _Label, leg: int, arrival: float) -> None:
        drive, service, windows, rate = self._route.steps[leg]
        busy = label.busy + drive
        for opens, closes in windows:
            start, latest, lateness, kinks = max(arrival, opens), label.last_departure, label.lateness, label.kinks
            if rate < math.inf and closes == windows[-1][1]:
                lateness += rate * max(0.0, start - closes)
                if (kink := max(start, closes) - busy) < latest:
                    kinks = tuple(sorted((*kinks, (kink, rate)))[:MAX_KINKS])
            elif arrival <= with_slack(closes):
                latest = min(latest, closes - busy)
            else:
                continue
            self._keep(
                labels,
                _Label(start + service, busy + service, latest, lateness, kinks, (label.trail, leg, start, busy)),
            )

    def _keep(self, labels: list[_Label], label: _Label) -> None:
        if labels and self._work_left > 0:
            self._work_left -= len(labels) * (1 + len(label.kinks))
            if any(other.dominates(label) for other in labels):
                return
            labels[:] = [other for other in labels if not label.dominates(other)]
        labels.append(label)
        while len(labels) > (MAX_LABELS if self._work_left > 0 else 1):
            labels.remove(max(labels, key=lambda each: each.earliest))
            self.exact = False

    def best(self, max_duration: float = math.inf) -> Timing | None:
        """The cheapest; of those the one that waits least; of those the one that departs first."""
        timings = list(filter(None, (self._cheapest(label, max_duration) for label in self._labels)))
        if len(timings) > 1:
            cost = min(each.cost for each in timings)
            timings = [each for each in timings if each.cost <= cost + COST_TIE * cost]
            duration = min(each.duration for each in timings)
            timings = [each for each in timings if each.duration <= with_slack(duration)]
        return min(timings, key=lambda each: each.departure, default=None)

    def durations(self) -> set[float]:
        """Every limit on the duration at which the least cost can jump or bend."""
        return {
            max(label.busy, label.earliest - min(departure, label.last_departure))
            for label in self._labels
            for departure in (label.last_departure, *(kink for kink, _ in label.kinks))
        }

    def _cheapest(self, label: _Label, max_duration: float) -> Timing | None:
        route = self._route
        max_duration = min(max_duration, route.max_duration)
        least_waiting = max(route.earliest_departure, min(label.last_departure, label.earliest - label.busy))
        if max(label.busy, label.earliest - least_waiting) > with_slack(max_duration + label.earliest) - label.earliest:
            return None
        departure, slope = least_waiting, 0.0
        for kink, rate in label.kinks:
            slope += rate
            if slope > route.duration_cost * (1 + COST_TIE):
                departure = min(least_waiting, max(kink, route.earliest_departure, label.earliest - max_duration))
                break
        duration = max(label.busy, label.earliest - departure)
        return Timing(route.duration_cost * duration + label.lateness_at(departure), duration, departure, label.trail)


def best_together(given: Sequence[Route], longest_route_cost: float) -> list[Timing | None]:
    """Each route's best timing. Where the longest has a cost, lateness may be worth a shorter one."""
    routes = [Timings(route, MAX_WORK / len(given)) for route in given]
    best = [each.best() for each in routes]
    timed = [(k, timing) for k, timing in enumerate(best) if timing is not None]
    if not (longest_route_cost and timed):
        return best
    shortest = max(min(routes[k].durations()) for k, _ in timed)
    longer = [(k, timing) for k, timing in timed if timing.duration > with_slack(shortest)]
    limits = {each for k, timing in longer for each in (*routes[k].durations(), timing.duration) if each > shortest}
    least = math.inf
    for limit in [shortest, *sorted(limits)[::-1][:: 1 + len(limits) * len(longer) // MAX_TRIALS][::-1]]:
        within = [own if own.duration <= limit else routes[k].best(limit) or own for k, own in longer]
        cost = sum(each.cost for each in within) + longest_route_cost * limit
        if cost < least * (1 - COST_TIE):
            least = cost
            for (k, _), timing in zip(longer, within, strict=True):
                best[k] = timing
    return best

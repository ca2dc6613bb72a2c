"""Whose turn it is: engines share the time by their weights, and more of it goes to those that are improving."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

FOCUS = 0.75  # the share of the time that follows recent gains,
PATIENCE = 0.3  # fading once nothing has been gained for this share of the time so far
WINDOW_SECONDS = 0.4  # an engine's rate of gain is that of this much of its own time,
WINDOW_SHARE = 0.05  # plus this share of the time so far


@dataclass(eq=False)
class Participant:
    name: str
    weight: Callable[[], float]  # 0 while it cannot run
    turn: Callable[[], object] | None = None  # None for the exact engine, which runs whenever no other does
    owed: float = 0.0  # seconds; one whose turns are long begins in debt
    floor: Callable[[], float] = lambda: 0.0  # the share that it gets before the rest is divided
    seconds: float = 0.0
    turns: deque[tuple[float, float]] = field(default_factory=deque)  # the length and gain of its latest

    @property
    def rate(self) -> float:
        return sum(gain for _, gain in self.turns) / (sum(seconds for seconds, _ in self.turns) or 1)


class Schedule:
    def __init__(self, participants: Sequence[Participant]) -> None:
        self.participants = participants
        self._elapsed = self._stalled = 0.0

    def next(self) -> Participant | None:
        return max((each for each in self.participants if each.weight()), key=lambda each: each.owed, default=None)

    def account(self, participant: Participant, seconds: float, gain: float, free: bool = False) -> None:
        """Note a turn, and credit each engine with its share of the time that it took, unless the turn was `free`."""
        self._elapsed += seconds
        self._stalled = 0.0 if gain else self._stalled + seconds
        participant.seconds += seconds
        turns = participant.turns
        turns.append((seconds, gain))
        while sum(length for length, _ in turns) - turns[0][0] > WINDOW_SECONDS + WINDOW_SHARE * self._elapsed:
            turns.popleft()
        if free:
            return
        participant.owed -= seconds
        active = {each: weight for each in self.participants if (weight := each.weight())}
        weights, rates = sum(active.values()), sum(each.rate for each in active)
        focus = FOCUS * math.exp(-self._stalled / (PATIENCE * self._elapsed)) if rates else 0.0
        floors = {each: each.floor() for each in active}
        for each, weight in active.items():
            share = (1 - focus) * weight / weights + focus * each.rate / (rates or 1)
            each.owed += seconds * (floors[each] + (1 - sum(floors.values())) * share)

"""A problem type declared in one file: pick the largest numbers. Run as a module, it is `tourflow` with this type."""

from dataclasses import dataclass

import numpy as np

from solvers import Kind, Outcome, Problem, Status, Verdict, register, schema
from solvers.core import values


@dataclass(frozen=True, kw_only=True, eq=False)
class Selection(Problem):
    kind = "selection"

    scores: np.ndarray  # float32, which no other type stores
    count: int

    @classmethod
    def create(cls, *, scores, count=1):
        scores = values.number_array(scores, "/scores", 1).astype(np.float32)
        return cls(sense="max", scores=scores, count=int(values.number(count, "/count")))

    def sizes(self):
        return {"items": len(self.scores)}

    def require_within(self, limits):
        limits.require("variables", len(self.scores), "/scores")

    def to_json(self):
        return {"scores": self.scores, "count": self.count}

    def read_solution(self, solution, pointer):
        return values.record(solution, pointer, ["items"])["items"]

    def write_solution(self, answer):
        return {"items": answer}

    def check(self, answer):
        violations = [] if len(set(answer)) == self.count else [f"Pick {self.count} items."]
        return Verdict(float(self.scores[answer].sum()), violations)


def solve(problem, run):
    items = np.argsort(-problem.scores)[: problem.count].tolist()
    run.offer(items, float(problem.scores[items].sum()))
    return Outcome(Status.OPTIMAL)


def warm():
    pass


SELECTION = Kind(
    problem=Selection,
    title="Selection",
    noun="a selection",
    instance_schema=schema.object_of(
        "SelectionInstance",
        {"scores": (schema.array_of(schema.NUMBER), "Of each item."), "count": (schema.NUMBER, "Items to pick.")},
        ["scores"],
    ),
    solution_schema=schema.object_of("Picks", {"items": (schema.array_of(schema.REFERENCE), "Best first.")}),
    example={"scores": [2, 9.5, 4, 7], "count": 2},
    example_solution={"items": [0, 1]},
    auto="tests.toy_kind",
    table=lambda problem, solution: {"item": solution["items"], "score": problem.scores[solution["items"]].tolist()},
)

if __name__ == "__main__":
    register(SELECTION)
    from service.cli import main

    main()

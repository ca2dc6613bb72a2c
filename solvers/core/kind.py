"""The declaration of a problem type. Like a method's, it imports no engine, so the API can read it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from solvers.core.downloads import XLSX, Download, csv_bytes, xlsx_bytes
from solvers.core.method import Method
from solvers.core.presentation import Bars, Columns, Listing, Map, Summary
from solvers.core.problem import Problem
from solvers.core.readers import Readers
from solvers.core.schema import Schema

Solution = dict[str, Any]  # as a result holds it


@dataclass(frozen=True, kw_only=True)
class Kind:
    """Routes, schemas, storage, recognising an input, downloads, the command line and the page all read this."""

    problem: type[Problem[Any]]
    other_forms: tuple[type[Problem[Any]], ...] = ()  # classes with other fields that `problem.create` may return
    title: str  # as a heading: "Tour"
    noun: str  # in a sentence: "a travelling-salesman problem"
    instance_schema: Schema  # its properties are the keywords of `problem.create`, which checks their values
    solution_schema: Schema
    example: dict[str, Any]  # a small instance
    example_solution: Solution  # and a feasible solution of it
    auto: str  # the module that is the `Engine` of the method `auto`
    methods: tuple[Method, ...] = ()  # its own; a published method names the types that it solves
    # For each list of objects or of names, the paths of what points at its items; those in a solution begin with
    # "solution". A step is a field, a position, `*` for all items, `field=value` for some, or `{}` for all keys.
    references: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    readers: Readers = field(default_factory=Readers)  # its files
    # Each of the next three is given the problem and a solution.
    table: Callable[[Any, Solution], Columns]  # the whole solution, as the CSV and xlsx downloads have it
    summary: Callable[[Any, Solution], Summary] | None = None  # for a terminal; by default the table
    figure: Callable[[Any, Solution], Map | Bars | None] = lambda problem, solution: None
    more_downloads: tuple[Download, ...] = ()  # one called csv or xlsx replaces that of the table

    @property
    def name(self) -> str:
        return self.problem.kind

    def problem_class(self, form: str | None) -> type[Problem[Any]] | None:
        return next((each for each in (self.problem, *self.other_forms) if each.form == form), None)

    @property
    def downloads(self) -> dict[str, Download]:
        def write_csv(problem: Any, result: dict[str, Any]) -> bytes:
            return csv_bytes(self.table(problem, result["solution"]))

        def write_xlsx(problem: Any, result: dict[str, Any]) -> bytes:
            return xlsx_bytes({"Solution": self.table(problem, result["solution"])})

        xlsx = Download("xlsx", "Excel", XLSX, write_xlsx)
        csv = Download("csv", "CSV", "text/csv; charset=utf-8", write_csv)
        return {each.format: each for each in (csv, xlsx, *self.more_downloads)}

    def summarise(self, problem: Any, solution: Solution) -> Summary:
        return self.summary(problem, solution) if self.summary else Listing("rows", self.table(problem, solution))

    def to_json(self) -> dict[str, Any]:
        downloads = [{"format": each.format, "title": each.title} for each in self.downloads.values()]
        maximises = "sense" in self.instance_schema["properties"]
        return {"name": self.name, "title": self.title, "maximises": maximises, "downloads": downloads}

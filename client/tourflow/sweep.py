"""A grid of methods, parameters and seeds over several instances, and the table of its results."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any, NamedTuple

from tourflow.bodies import File, FilePath
from tourflow.errors import ApiError
from tourflow.records import Batch, Job
from tourflow.sweep_plot import sweep_svg

if TYPE_CHECKING:
    import pandas

PARAMETER = "parameters."  # begins the column of a method's own parameter, as it does in a query
_OUTCOME = ("status", "objective", "bound", "gap", "excess", "seconds", "iterations", "stop_reason", "job")

Row = dict[str, Any]


class Trial(NamedTuple):
    """One point of the grid on one instance. It is its job's metadata, so that a batch alone gives the table."""

    instance: str
    sense: str
    settings: dict[str, Any]  # by column: the method, its parameters, the options and the seed

    @property
    def options(self) -> dict[str, Any]:
        own = {name: value for name, value in self.settings.items() if name.startswith(PARAMETER)}
        options = {name: value for name, value in self.settings.items() if name not in own}
        parameters = {name.removeprefix(PARAMETER): value for name, value in own.items()}
        return options | {"parameters": parameters}

    def request(self, kind: str, job: Job) -> dict[str, Any]:
        """Its entry in a batch, on the instance of `job`."""
        return {"type": kind, "instance_from": job, "options": self.options | {"metadata": self._asdict()}}

    def __str__(self) -> str:
        return f"{self.instance}, {_described(self.settings)}"


def grid(
    kind: str,
    catalogue: Iterable[Mapping[str, Any]],
    methods: str | Iterable[str],
    parameters: Mapping[str, Any],
    seeds: int | Iterable[int],
    options: Mapping[str, Any],
) -> list[dict[str, Any]]:
    """The settings of each run on one instance. `catalogue` describes the methods as the API does."""
    if mistaken := options.keys() & {"method", "seed"}:
        raise TypeError(f"A sweep takes {min(mistaken)}s, not {min(mistaken)}.")
    declared = {
        method["name"]: [each["name"] for each in method["parameters"] if kind in each["problems"]]
        for method in catalogue
        if kind in method["problems"]
    }
    methods = _values("methods", methods)
    if unknown := [method for method in methods if method not in declared]:
        raise ValueError(f"{unknown[0]!r} is not a method for {kind}. These are: {', '.join(declared)}.")
    known = dict.fromkeys(name for method in methods for name in declared[method])
    if unknown := [name for name in parameters if name not in known]:
        raise ValueError(
            f"None of these methods has the parameter {unknown[0]!r}. They have: {', '.join(known) or 'none'}."
        )
    shared = {**options, "seed": seeds if isinstance(seeds, Iterable) else range(seeds)}
    axes = {PARAMETER + name: values for name, values in parameters.items()} | shared
    axes = {name: _values(name, values) for name, values in axes.items()}
    settings = []
    for method in methods:
        names = [PARAMETER + name for name in parameters if name in declared[method]] + list(shared)
        points = product(*(axes[name] for name in names))
        settings += [{"method": method, **dict(zip(names, point, strict=True))} for point in points]
    return settings


def _values(name: str, given: Any) -> list[Any]:
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]
    if not values:
        raise ValueError(f"A sweep needs at least one value of {name}.")
    return values


def named(instances: Any) -> dict[str, Any]:
    """Instances by name: as given, or else their paths, labels or positions."""
    if isinstance(instances, Mapping):
        return {str(name): instance for name, instance in instances.items()}
    instances = [instances] if isinstance(instances, str | os.PathLike | File | Job) else list(instances)
    names = [_name(instance) or f"instance {k}" for k, instance in enumerate(instances)]
    if len(set(short := [Path(name).name for name in names])) == len(names):
        return dict(zip(short, instances, strict=True))
    if len(set(names)) < len(names):
        raise ValueError(f"Two instances are called {max(names, key=names.count)}.")
    return dict(zip(names, instances, strict=True))


def _name(instance: Any) -> str | None:
    if isinstance(instance, Job):
        return instance.id
    return instance.name if isinstance(instance, File) else str(instance) if isinstance(instance, str | Path) else None


@contextmanager
def about(instance: str) -> Iterator[None]:
    """Whatever is raised says which instance it was about."""
    try:
        yield
    except Exception as error:
        error.add_note(f"In the sweep's instance {instance!r}.")
        raise


@contextmanager
def in_terms_of(jobs: Sequence[object]) -> Iterator[None]:
    """The refusal of a batch describes its jobs instead of numbering them, and gives each fault only once."""
    try:
        yield
    except ApiError as refusal:
        faults: dict[str, dict[str, Any]] = {}
        for fault in refusal.errors:
            _, first, index, *rest = f"{fault.get('pointer') or ''}//".split("/")
            is_of_job = first == "jobs" and index.isdigit()
            place = "" if rest[:1] in ([""], ["options"]) else "/".join([", at ", *rest]).rstrip("/")
            described = {"detail": f"{jobs[int(index)]}{place}: {fault['detail']}"} if is_of_job else fault
            faults.setdefault(fault["detail"], described)
        raise ApiError(refusal.status, refusal.detail, list(faults.values())) from None


def _described(settings: Mapping[str, Any]) -> str:
    given = {name.removeprefix(PARAMETER): value for name, value in settings.items() if value is not None}
    return " ".join(value if name == "method" else f"{name}={value}" for name, value in given.items())


@dataclass(frozen=True)
class Sweep:
    """The results of a sweep. `rows` has a dict for each run, all with the same keys."""

    rows: list[Row] = field(repr=False)
    batch: Batch | None = None

    @classmethod
    def from_batch(cls, batch: Batch) -> Sweep:
        """Of a batch that `submit_sweep` made, whether or not it has ended."""
        if any((job.metadata or {}).keys() != set(Trial._fields) for job in batch.jobs):
            raise ValueError(f"The batch {batch.id} is not a sweep.")
        runs = [(Trial(**job.json["metadata"]), job.json["result"] or {"status": job.state}) for job in batch.jobs]
        rows = cls.from_results(runs).rows
        return cls([row | {"job": job.id} for row, job in zip(rows, batch.jobs, strict=True)], batch)

    @classmethod
    def from_results(cls, runs: Sequence[tuple[Trial, Mapping[str, Any]]]) -> Sweep:
        """Each result is as the API gives it, or only a `status` such as `failed`."""
        names = dict.fromkeys(name for trial, _ in runs for name in trial.settings)
        columns = sorted(names, key=lambda name: (name != "method", not name.startswith(PARAMETER), name == "seed"))
        best: dict[str, float] = {}
        for trial, result in runs:
            if (objective := result.get("objective")) is not None:
                better = max if trial.sense == "max" else min
                best[trial.instance] = better(objective, best.get(trial.instance, objective))
        rows = []
        for trial, result in runs:
            timing = result.get("timing")
            figures = {
                "excess": _excess(result.get("objective"), best.get(trial.instance, 0)),
                "seconds": round(timing["setup"] + timing["solve"], 6) if timing else None,
                "iterations": result.get("convergence", {}).get("iterations"),
            }
            settings = {name: trial.settings.get(name) for name in columns}
            outcome = {name: figures.get(name, result.get(name)) for name in _OUTCOME}
            rows.append({"instance": trial.instance, **settings, **outcome})
        return cls(rows)

    def summary(self) -> list[Row]:
        """A row for each instance and variant, over its seeds. The means of objectives count only solved runs."""
        rows = []
        for instance, variants in self._groups().items():
            for variant, runs in variants.items():
                means = {f"mean_{name}": _mean(runs, name) for name in ("objective", "excess", "seconds")}
                counts = {"runs": len(runs), "solved": sum(run["objective"] is not None for run in runs)}
                rows.append({"instance": instance, "variant": variant, **counts, **means})
        return rows

    def frame(self) -> pandas.DataFrame:
        import pandas

        return pandas.DataFrame(self.rows)

    def csv(self, path: FilePath | None = None) -> bytes:
        """The rows as UTF-8, also written to `path` if there is one."""
        text = io.StringIO(newline="")
        csv.writer(text).writerows([self.rows[0], *(map(_as_text, row.values()) for row in self.rows)])
        return _saved(text.getvalue().encode(errors="replace"), path)

    def plot(self, path: FilePath | None = None) -> bytes:
        """Each run's objective and seconds as SVG, also written to `path` if there is one."""
        return _saved(sweep_svg(self._groups()), path)

    def _repr_svg_(self) -> str:
        """A notebook shows the plot."""
        return self.plot().decode()

    def _groups(self) -> dict[str, dict[str, list[Row]]]:
        """The rows by instance and variant, which is the method with those settings that differ between runs."""
        settings = [name for name in self.rows[0] if name not in ("instance", "seed", *_OUTCOME)]
        varied = [name for name in settings if name == "method" or len({str(row[name]) for row in self.rows}) > 1]
        groups: dict[str, dict[str, list[Row]]] = {}
        for row in self.rows:
            variant = _described({name: row[name] for name in varied})
            groups.setdefault(row["instance"], {}).setdefault(variant, []).append(row)
        return groups


def _excess(objective: float | None, best: float) -> float | None:
    """How much worse than the best of the sweep, as a share of it."""
    if objective is None or (objective and not best):
        return None
    return round(abs(objective - best) / abs(best), 12) if best else 0.0


def _mean(rows: list[Row], column: str) -> float | None:
    values = [row[column] for row in rows if row[column] is not None]
    return fmean(values) if values else None


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from running a name as a formula."""
    is_formula = isinstance(cell, str) and (cell[:1].isspace() or cell.startswith(tuple("=+-@＝＋－＠")))
    return f"'{cell}" if is_formula else cell


def _saved(data: bytes, path: FilePath | None) -> bytes:
    if path is not None:
        Path(path).write_bytes(data)
    return data

"""A client for a Tourflow service. It imports neither numpy nor any solver.

from tourflow import Client

job = Client().solve("tsp", {"coordinates": points}, time_limit=1)
print(job.result.objective, job.result.solution["tour"])
"""

from tourflow.bodies import File
from tourflow.client import Client, Kind
from tourflow.errors import ApiError, ClientError, Unreachable
from tourflow.records import Batch, Event, Job, JobFailed, JobOptions, Progress, Result
from tourflow.sweep import Sweep

__version__ = "0.1.0"  # of the service too

__all__ = [
    "ApiError",
    "Batch",
    "Client",
    "ClientError",
    "Event",
    "File",
    "Job",
    "JobFailed",
    "JobOptions",
    "Kind",
    "Progress",
    "Result",
    "Sweep",
    "Unreachable",
]

"""A client for a Tourflow service. It imports neither numpy nor any solver.

from service.client import Client

job = Client().solve("tsp", {"coordinates": points}, time_limit=1)
print(job.result.objective, job.result.solution["tour"])
"""

from service.client.bodies import File
from service.client.client import Client, Kind
from service.client.errors import ApiError, ClientError, JobFailed, Unreachable
from service.client.records import Event, Job, JobOptions, Progress, Result

__all__ = [
    "ApiError",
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
    "Unreachable",
]

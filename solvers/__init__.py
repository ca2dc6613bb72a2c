"""Tourflow's solvers, as a library.

>>> from solvers import TspProblem, solve
>>> solve(TspProblem.create(coordinates=[[0, 0], [0, 3], [4, 3], [4, 0]])).objective
14

These are its public names, and the only ones that the service uses. Importing the package loads no engine:
numba is imported when a method first runs.
"""

from solvers.core import schema
from solvers.core.downloads import Download
from solvers.core.errors import CheckFailed, Fault, InvalidInput, TooLarge, Unreadable, near_miss, pointer_to, shown
from solvers.core.kind import Kind
from solvers.core.limits import Limits
from solvers.core.maps import along_lines
from solvers.core.method import Method
from solvers.core.options import SCALAR_OPTIONS, Options, Parameter
from solvers.core.presentation import Bars, Itineraries, Itinerary, Listing, Map
from solvers.core.problem import Problem, Verdict
from solvers.core.result import OPTIMAL_GAP, Result, Status, StopReason
from solvers.core.run import Outcome, Run
from solvers.driver.changes.what_if import apply_changes
from solvers.driver.documents import create_problem, kind_of_json
from solvers.driver.downloads import download_formats, find_download, render_solution
from solvers.driver.files import JsonBody, json_document, read_file, read_input, read_instance, read_solution_file
from solvers.driver.formats import file_parameters
from solvers.driver.multistart import MultiStart, Progress
from solvers.driver.options import initial_answer, require_options_within, resolve_options
from solvers.driver.preview import preview
from solvers.driver.registry import KINDS, METHODS, methods_for, register, warm, warm_ups
from solvers.driver.resumption import Resumption
from solvers.driver.solve import solve
from solvers.integer.model.problem import IntegerProblem
from solvers.kernels.cache import cache_root, remove_unused_kernels
from solvers.reading.upload import Upload
from solvers.routing.model.problem import RoutingProblem
from solvers.routing.vroom.exchange import VroomExchange
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.problem import TransportationProblem
from solvers.tsp.model.problem import TspProblem

__all__ = [
    "KINDS",
    "METHODS",
    "OPTIMAL_GAP",
    "SCALAR_OPTIONS",
    "Bars",
    "CheckFailed",
    "Download",
    "Fault",
    "IntegerProblem",
    "InvalidInput",
    "Itineraries",
    "Itinerary",
    "JsonBody",
    "Kind",
    "Limits",
    "Listing",
    "Map",
    "Method",
    "MultiStart",
    "NetworkProblem",
    "Options",
    "Outcome",
    "Parameter",
    "Problem",
    "Progress",
    "Result",
    "Resumption",
    "RoutingProblem",
    "Run",
    "Status",
    "StopReason",
    "TooLarge",
    "TransportationProblem",
    "TspProblem",
    "Unreadable",
    "Upload",
    "Verdict",
    "VroomExchange",
    "along_lines",
    "apply_changes",
    "cache_root",
    "create_problem",
    "download_formats",
    "file_parameters",
    "find_download",
    "initial_answer",
    "json_document",
    "kind_of_json",
    "methods_for",
    "near_miss",
    "pointer_to",
    "preview",
    "read_file",
    "read_input",
    "read_instance",
    "read_solution_file",
    "register",
    "remove_unused_kernels",
    "render_solution",
    "require_options_within",
    "resolve_options",
    "schema",
    "shown",
    "solve",
    "warm",
    "warm_ups",
]

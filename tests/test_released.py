"""What release e58a28b offers to programs. A later release may add to each list here, and never take from one."""

import dataclasses
import importlib
import inspect
import threading

import pytest

from service.cli import main
from service.runtime.settings import Settings

OPTIONS = "method time_limit iteration_limit stall_limit target_gap seed threads runs label"
RESULT = "status stop_reason method seed objective bound gap solution explanation warnings timing convergence"
PROGRESS = "seconds iterations objective bound gap"
INSTANCES = {
    "tsp": "coordinates metric lat_lon matrix names start end closed fixed_edges",
    "transportation": "supply demand costs routes source_points sink_points metric capacities source_names "
    "sink_names sense allow_shortage",
    "integer": "sense variables objective constraints",
}
FILE_PARAMETERS = {
    "tsp": "format metric start end closed decimal separator encoding sheet columns labels",
    "transportation": "format sense allow_shortage decimal separator encoding sheet columns",
    "integer": "format sense encoding problem_number",
}
ALL_FILE_PARAMETERS = " ".join(FILE_PARAMETERS.values())

IMPORTS = {
    "solvers": "METHODS CheckFailed IntegerProblem InvalidInput Options Result Status StopReason "
    "TransportationProblem TspProblem solve",
    "solvers.formats": "HINTS Upload is_geojson json_document read_file read_instance read_solution_file unzipped",
    "solvers.integer.problem": "IntegerProblem",
    "service.client": "ApiError Client ClientError Event File Job JobFailed JobOptions Kind Progress Result "
    "Unreachable",
    "service.cli": "main",
    "service.bootstrap": "main",
}
# The arguments that may come by position, in their order, then "*" and those that come by keyword.
SIGNATURES = {
    "solvers:solve": "problem options * cancel watch spent ceiling known_bound",
    "solvers:Options": f"* {OPTIONS} parameters initial_solution",
    "solvers:TspProblem.create": f"* {INSTANCES['tsp']}",
    "solvers:TransportationProblem.create": f"* {INSTANCES['transportation']}",
    "solvers:IntegerProblem.create": f"* {INSTANCES['integer']}",
    "solvers.formats:read_file": "path kind *",
    "service.client:File": "data name field *",
    "service.client:Client": "url api_key * timeout retry_seconds",
    "service.client:Client.solve": "self kind instance * file_parameters idempotency_key",
    "service.client:Client.submit": "self kind instance * file_parameters idempotency_key",
    "service.client:Client.check": "self kind instance solution * file_parameters",
    "service.client:Client.job": "self job * solution wait",
    "service.client:Client.wait": "self job timeout *",
    "service.client:Client.events": "self job *",
    "service.client:Client.cancel": "self job *",
    "service.client:Client.delete": "self job *",
    "service.client:Client.download": "self job format *",
    "service.client:Client.instance": "self job *",
    "service.client:Client.jobs": "self * state label",
    "service.client:Client.methods": "self *",
}
ATTRIBUTES = {
    "solvers:Result": f"{RESULT} to_json",
    "solvers:Status": "OPTIMAL FEASIBLE INFEASIBLE UNBOUNDED NO_SOLUTION",
    "solvers:StopReason": "PROVEN CONVERGED TIME_LIMIT ITERATION_LIMIT STALL_LIMIT TARGET_GAP CANCELLED",
    "solvers:TspProblem": "kind sizes to_json warnings read_solution write_solution check",
    "solvers:TransportationProblem": "kind sizes to_json warnings read_solution write_solution check",
    "solvers:IntegerProblem": "kind sizes to_json warnings read_solution write_solution check from_arrays",
    "service.client:Job": "id type state ended label sizes options progress error result has_result json",
    "service.client:Result": RESULT,
    "service.client:Progress": PROGRESS,
    "service.client:Event": "name data progress final",
}
ROUTES = {
    **{f"post /v1/{kind}": f"wait {OPTIONS} parameters {own} Idempotency-Key" for kind, own in FILE_PARAMETERS.items()},
    **{f"post /v1/{kind}/check": f"{OPTIONS} parameters {own}" for kind, own in FILE_PARAMETERS.items()},
    "post /v1/check": f"{OPTIONS} parameters {ALL_FILE_PARAMETERS}",
    "get /v1/jobs": "limit cursor state label search type include",
    "get /v1/jobs/{job_id}": "wait solution",
    "delete /v1/jobs/{job_id}": "",
    "post /v1/jobs/{job_id}/cancel": "wait solution",
    "get /v1/jobs/{job_id}/events": "Last-Event-ID",
    "get /v1/jobs/{job_id}/instance": "",
    "get /v1/jobs/{job_id}/solution": "format",
    "post /v1/batches": "wait solution cursor limit Idempotency-Key",
    "get /v1/batches/{batch_id}": "wait solution cursor limit",
    "delete /v1/batches/{batch_id}": "",
    "post /v1/batches/{batch_id}/cancel": "wait solution cursor limit",
    "get /v1/methods": "",
    "get /healthz": "",
    "get /readyz": "",
    "get /metrics": "",
}
SCHEMAS = {
    **{f"{kind.title()}Instance": own for kind, own in INSTANCES.items()},
    **{f"{kind.title()}Request": f"{own} options" for kind, own in INSTANCES.items()},
    **{f"{kind.title()}Check": f"{own} options solution" for kind, own in INSTANCES.items()},
    **{f"{kind.title()}RequestFromJob": "instance_from changes options" for kind in INSTANCES},
    **{f"{kind.title()}CheckFromJob": "instance_from options solution" for kind in INSTANCES},
    **{f"{kind.title()}Options": f"{OPTIONS} parameters initial_solution metadata webhook" for kind in INSTANCES},
    "Route": "from to cost capacity",
    "Variable": "name type lower upper",
    "Objective": "linear quadratic constant",
    "Constraint": "name terms lower upper",
    "Tour": "tour legs names",
    "Plan": "flows source_prices sink_prices unused_supply unmet_demand",
    "Flow": "from to amount from_name to_name",
    "Values": "values",
    "Job": "id type state label created_at started_at finished_at expires_at attempts version sizes options "
    "progress error result metadata sense batch origin webhook",
    "Origin": "job changes",
    "Webhook": "url state attempts status error attempted_at next_attempt_at",
    "Batch": "id state counts label metadata created_at started_at finished_at expires_at webhook jobs next",
    "JobList": "jobs next",
    "Progress": PROGRESS,
    "Failure": "title detail",
    "Result": RESULT,
    "Timing": "queued setup solve",
    "Convergence": "iterations details trace runs",
    "TracePoint": "seconds iteration objective bound",
    "RunSummary": "seed status objective seconds iterations",
    "CheckReport": "valid type sizes warnings feasible objective violations",
    "Problem": "type title status detail errors",
    "Fault": "detail pointer parameter file line column",
    "MethodList": "methods file_parameters limits",
    "Method": "name summary problems parameters honours size_limit iteration published source",
    "Parameter": "name type description default problems minimum maximum exclusiveMinimum enum",
    "Health": "status version workers",
}
METHODS = {  # the problem types, and the parameters
    "auto": ("tsp transportation integer", ""),
    "lin-kernighan": ("tsp", ""),
    "exact": ("tsp", ""),
    "network-simplex": ("transportation", ""),
    "branch-and-cut": ("integer", ""),
    "local-search": ("integer", ""),
    "hopfield": ("tsp", "variant restarts alpha beta beta0 beta_repair u0"),
    "som": ("tsp", "gain alpha0 gamma init update cutoff max_surveys"),
    "overlap-annealing": (
        "tsp integer",
        "groups overlap penalty update sweeps period first_temperature last_temperature A B",
    ),
    "quantized-hopfield": ("transportation integer", "network weight rule noise noisy_sweeps restarts inequalities"),
    "neuron-pairs": ("transportation", "mode order A B C D u0 max_iterations driven_iterations settling_iterations"),
}
CHOICES = {
    "format": "tsplib geojson stops distances tableau lanes mps lp qubo gset orlib",
    "metric": "euclidean manhattan chebyshev euc_2d euc_3d ceil_2d att geo man_2d man_3d max_2d max_3d",
    "sense": "min max",
    "decimal": "point comma",
    "separator": "comma semicolon tab pipe space",
    "encoding": "utf-8 utf-16-le utf-16-be cp437 cp850 mac-roman shift_jis gb18030 big5 euc-kr "
    + " ".join(f"windows-{page}" for page in range(1250, 1259)),
}
LIMITS = "body_bytes nesting cities cells variables non_zeros name_length time_limit threads runs"
API_SETTINGS = (
    "host published_on port redis_url allow_volatile_redis allow_unauthenticated allowed_hosts api_processes "
    "max_waiting max_queued max_queued_per_key max_stored_bytes keep_seconds max_attempts"
)
WORKER_SETTINGS = "workers short_workers redis_url allow_volatile_redis job_memory_bytes lease_seconds"
FLAGS = {
    "api": API_SETTINGS,
    "worker": WORKER_SETTINGS,
    "serve": f"{API_SETTINGS} {WORKER_SETTINGS} data_dir",
    "health": "role",
    "solve": f"{OPTIONS} {ALL_FILE_PARAMETERS} no_closed no_allow_shortage no_labels files url json output "
    "output_format plot quiet parameter initial_solution type m t o q p",
}
METRICS = (
    "queue_depth jobs_running workers stored_bytes jobs_accepted_total jobs_ended_total attempts_crashed_total "
    "job_wait_seconds job_solve_seconds"
)


def missing(words, found):
    return [word for word in words.split() if word not in found]


def located(path):
    module, _, names = path.partition(":")
    found = importlib.import_module(module)
    for name in names.split("."):
        found = getattr(found, name)
    return found


@pytest.mark.parametrize("module", IMPORTS)
def test_imports(module):
    assert not missing(IMPORTS[module], dir(importlib.import_module(module)))


@pytest.mark.parametrize("path", SIGNATURES)
def test_arguments(path):
    positional, keywords = (part.split() for part in SIGNATURES[path].split("*"))
    signature = inspect.signature(located(path))
    assert list(signature.parameters)[: len(positional)] == positional
    assert not missing(" ".join(keywords), signature.parameters)
    signature.bind(*positional, **dict.fromkeys(keywords))


@pytest.mark.parametrize("path", ATTRIBUTES)
def test_attributes(path):
    owner = located(path)
    assert not missing(ATTRIBUTES[path], [*dir(owner), *getattr(owner, "__dataclass_fields__", ())])


def test_exceptions_keep_their_bases():
    assert issubclass(located("solvers:InvalidInput"), ValueError)
    assert issubclass(located("solvers:CheckFailed"), RuntimeError)
    for name in ("ApiError", "JobFailed", "Unreachable"):
        assert issubclass(located(f"service.client:{name}"), located("service.client:ClientError"))


def test_a_watcher_is_given_progress_and_the_result_so_far():
    seen, cancel = [], threading.Event()

    def watch(search):
        if search.progress().objective is not None:
            seen.append((search.progress(), search.result()))
            cancel.set()

    points = [[k * k % 1009, k * k * k % 1013] for k in range(900)]
    problem = located("solvers:TspProblem").create(coordinates=points)
    located("solvers:solve")(problem, method="lin-kernighan", time_limit=60, watch=watch, cancel=cancel)
    progress, result = seen[0]
    assert not missing(PROGRESS, dir(progress))
    assert sorted(result.solution["tour"]) == list(range(900))


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    flags = main.get_command(None, command).params
    spellings = [each.lstrip("-").replace("-", "_") for flag in flags for each in flag.opts + flag.secondary_opts]
    assert not missing(FLAGS[command], spellings)


@pytest.mark.parametrize("name", sorted({*FLAGS["serve"].split(), "api_keys"}))
def test_settings_are_read_from_their_variables(name):
    default = getattr(Settings(), name)
    text, value = {bool: ("1", True), str: ("77", "77"), tuple: ("77", ("77",))}.get(type(default), ("77", 77))
    assert getattr(Settings.load({f"TOURFLOW_{name.upper()}": text}), name) == value


@pytest.mark.parametrize("name", LIMITS.split())
def test_limits_are_read_from_their_variables(name):
    assert dataclasses.asdict(Settings.load({f"TOURFLOW_MAX_{name.upper()}": "77"}).limits)[name] == 77


@pytest.fixture(scope="module")
def openapi(service):
    return service.get("/openapi.json").json()


@pytest.mark.parametrize("route", ROUTES)
def test_routes_and_their_parameters(openapi, route):
    verb, path = route.split()
    assert not missing(ROUTES[route], [each["name"] for each in openapi["paths"][path][verb].get("parameters", ())])


@pytest.mark.parametrize("name", SCHEMAS)
def test_fields(openapi, name):
    assert not missing(SCHEMAS[name], openapi["components"]["schemas"][name]["properties"])


def test_download_formats(openapi):
    format, *_ = openapi["paths"]["/v1/jobs/{job_id}/solution"]["get"]["parameters"]
    assert not missing("csv tour geojson sol", format["schema"]["enum"])


def test_methods_file_parameters_and_limits(service):
    catalogue = service.get("/v1/methods").json()
    methods = {each["name"]: each for each in catalogue["methods"]}
    for name, (kinds, parameters) in METHODS.items():
        assert not missing(kinds, methods[name]["problems"])
        assert not missing(parameters, [each["name"] for each in methods[name]["parameters"]])
    declared = {each["name"]: each for each in catalogue["file_parameters"]}
    for name, choices in CHOICES.items():
        assert not missing(choices, declared[name]["enum"])
    assert not missing(LIMITS, catalogue["limits"])


def test_metrics_and_pages(service):
    text = service.get("/metrics").text
    assert not [name for name in METRICS.split() if f"# TYPE tourflow_{name} " not in text]
    assert [service.get(path).status_code for path in ("/", "/docs")] == [200, 200]

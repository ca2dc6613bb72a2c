"""dimod's own tests of a sampler, and its exact solvers."""

import unittest

import dimod
import dimod.testing
import pytest

from tourflow import Client
from tourflow.adapters.dimod import TourflowSampler


@pytest.fixture(autouse=True)
def sampler(service, monkeypatch):
    monkeypatch.setattr(SHARED, "client", Client(service.url))
    return SHARED


SHARED = TourflowSampler()


def tourflow():
    return SHARED


@dimod.testing.load_sampler_bqm_tests(tourflow)
class TestSampler(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(SHARED)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_it_finds_the_lowest_energies(sampler, vartype):
    bqm = dimod.generators.gnp_random_bqm([1, "1", "", (0, 1), *"abcdef"], 0.6, vartype, random_state=2)
    for x in bqm.variables:
        bqm.add_linear(x, -0.9)
    lowest = sorted(dimod.ExactSolver().sample(bqm).record.energy)
    best = sampler.sample(bqm)
    assert (best.first.energy, best.info["status"]) == (pytest.approx(lowest[0]), "optimal")
    several = sampler.sample(bqm, num_reads=3)
    assert (len(several.aggregate()), several.first.energy) == (3, pytest.approx(lowest[0]))
    assert len(sampler.sample_qubo({("a", "b"): -1}, num_reads=1000)) == 4


def constrained(**softness):
    (a, b, c), s, n = dimod.Binaries("abc"), dimod.Spin("s"), dimod.Integer("n", lower_bound=-2, upper_bound=5)
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(-3 * a - 4 * b - 2 * c + 2 * s * a - n * b - n + 1)
    cqm.add_constraint(2 * a + 3 * b + c + s + n <= 4, label="n")
    cqm.add_constraint(n * n - s * c >= 2, label="curved")
    cqm.add_constraint(a + b + 2 * c == 1, label="one", **softness)
    return cqm


@pytest.mark.parametrize("softness", [{}, {"weight": 0.7}, {"weight": 0.7, "penalty": "quadratic"}])
def test_a_constrained_model_matches_enumeration(sampler, softness):
    every = dimod.ExactCQMSolver().sample_cqm(constrained(**softness))
    best = sampler.sample_cqm(constrained(**softness)).first
    assert best.is_feasible
    assert best.energy == pytest.approx(every.filter(lambda sample: sample.is_feasible).first.energy)


def test_an_infeasible_model_has_no_samples(sampler):
    cqm = constrained()
    cqm.add_constraint(dimod.Binary("a") + dimod.Binary("b") >= 2, label="both")
    samples = sampler.sample_cqm(cqm)
    assert (len(samples), samples.info["status"]) == (0, "infeasible")
    assert "both" in samples.info["explanation"]

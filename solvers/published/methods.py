"""The published methods. Each is declared in its own folder, beside the engine that reads its parameters."""

from solvers.core.method import Method
from solvers.published.hopfield.declaration import HOPFIELD
from solvers.published.neuron_pairs.declaration import NEURON_PAIRS
from solvers.published.overlap.declaration import OVERLAP_ANNEALING
from solvers.published.quantized.declaration import QUANTIZED_HOPFIELD
from solvers.published.som.declaration import SOM

METHODS: tuple[Method, ...] = (HOPFIELD, SOM, OVERLAP_ANNEALING, QUANTIZED_HOPFIELD, NEURON_PAIRS)

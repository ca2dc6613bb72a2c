"""The declarations of the transportation methods."""

from solvers.core.method import Method

NETWORK_SIMPLEX = Method(
    name="network-simplex",
    summary="The proven optimum with its prices: a network simplex on a shortlist that grows by pricing every route.",
    engines={"transportation": "solvers.transportation.simplex.network_simplex"},
    iteration="One pivot.",
    size_limit="The service's limits.",
    source='W. H. Cunningham, "A Network Simplex Method"',
)

METHODS: tuple[Method, ...] = (NETWORK_SIMPLEX,)

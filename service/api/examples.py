"""The small instances that the OpenAPI document shows, each with a feasible solution."""

from typing import Any

EXAMPLE_INSTANCES: dict[str, dict[str, Any]] = {
    "tsp": {
        "coordinates": [[0, 0], [4, 3], [0, 3], [4, 0], [2, 5]],
        "names": ["Depot", "Mill", "Quay", "School", "Chapel"],
        "start": "Depot",
    },
    "transportation": {
        "supply": [30, 25],
        "demand": [20, 15, 10],
        "costs": [[9, 6, 2], [3, 4, None]],
        "source_names": ["North", "South"],
        "sink_names": ["Harbour", "Uplands", "Old Town"],
    },
    "integer": {
        "sense": "max",
        "variables": [{"name": "chairs", "type": "integer", "upper": 10}, {"name": "tables", "type": "integer"}],
        "objective": {"linear": {"chairs": 3, "tables": 7}},
        "constraints": [{"name": "wood", "terms": {"chairs": 2, "tables": 5}, "upper": 33}],
    },
}

EXAMPLE_SOLUTIONS: dict[str, dict[str, Any]] = {
    "tsp": {"tour": [0, 2, 4, 1, 3]},
    "transportation": {
        "flows": [
            {"from": "North", "to": "Uplands", "amount": 15},
            {"from": "North", "to": "Old Town", "amount": 10},
            {"from": "South", "to": "Harbour", "amount": 20},
        ]
    },
    "integer": {"values": {"chairs": 4, "tables": 5}},
}

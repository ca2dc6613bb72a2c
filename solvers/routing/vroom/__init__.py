"""VROOM's JSON: a request as a routing instance, and a plan as its reply."""

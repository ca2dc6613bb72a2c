"""One search for every variant: ruin and recreate under simulated annealing.

Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle Routing Problems".
"""

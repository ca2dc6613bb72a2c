"""Branch-and-cut on HiGHS and SCIP, and the reasons for infeasibility and unboundedness."""

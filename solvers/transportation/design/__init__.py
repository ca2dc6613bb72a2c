"""Network design: products that share capacities, fixed costs and single sourcing, as linear and integer programs."""

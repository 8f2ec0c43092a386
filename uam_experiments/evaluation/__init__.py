"""What lies under sweeps and reports: the plan of a sweep, the estimates from its rows, and what made them."""

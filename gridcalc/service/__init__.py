"""`gridcalc serve` and its clients: the server, the runner, and what jobs may touch."""

"""From a portfolio of buildings to its yearly loss, and the loss that it reaches once in so long.

- `buildings`: the portfolio, as every kind of file is read.
- `grades`, `vulnerability`: what a building loses at an intensity.
- `places`: the portfolio as the simulation takes it.
- `event_set`, `importance`: which earthquakes are computed, and how many times each is simulated.
- `simulation`, `draws`: one earthquake's mean loss, and its samples.
- `losses`: a job's results.
- `outcomes`, `exceedance`, `occurrence_curve`, `annual_curve`, `sampling_error`: their curves.
"""

# `gridcalc run --config configs/scenario.yaml`. `gridcalc examples scenario` explains every key.
name: Four intraslab earthquakes
catalog: demo.csv
out: ../out/scenario.zarr
select:
  min_magnitude: 5.5
bbox: [138, 34, 146, 46]

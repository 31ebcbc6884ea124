# `gridcalc serve` finds this file, and keeps the store up to date with the catalog. A run computes
# only events that were added or revised, and nothing if there are none. See docs/operations.md.
name: Demo, kept up to date
catalog: demo.csv # or a folder that files arrive in, or an FDSN or HTTP URL
out: ../out/scheduled.zarr
products: # in ../out/scheduled.zarr.products, made again whenever the store changes
  report: [ja, en]
schedule:
  cron: "0 6 * * *" # minute, hour, day, month, weekday: every day at 06:00
  timezone: Asia/Tokyo

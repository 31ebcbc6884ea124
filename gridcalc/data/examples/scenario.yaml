# A scenario: `gridcalc run --config scenario.yaml`.
# Flags win over these keys. Paths are relative to this file; put Windows paths in 'single quotes'.
# A key that is commented out shows an example, and its default is in brackets.

name: Four intraslab earthquakes    # The title of the store and of its report.
catalog: demo.csv                   # A file, a folder, or an HTTP or FDSN URL: docs/catalogs.md.
out: scenario.zarr                  # A folder, or an s3:// URL.

# How to read the catalog, and which events to keep. [all of them]
select:
  min_magnitude: 5.5
  # max_magnitude: 8
  # events: [miyagi-oki-2003, Mie]  # Each an id, or a part of a name.
  # min_rate: 0                     # Only events with an annual_rate of this or more.
  # since: 2000-01-01               # JST, unless it names a zone.
  # until: 2020-01-01
  # region: [139, 35, 146, 44]      # Of the epicentres: west, south, east, north.
  # format: jma                     # [from the content]
  # magnitude_type: mw              # What a magnitude of no stated type is. [mj]
  # time_zone: utc                  # Of times that name none. [jst]
  # skip_bad_rows: true             # List malformed rows and go on. [stop]
  # jshis_case: avr                 # Or max: which of J-SHIS's probabilities, if both are there.
  # placeholder_magnitude: 9.0      # The Mw at which JMA's "over M8" is mapped. [8.5]

# The model.
relation: auto                      # Or any that `gridcalc relations` lists.
# coefficients: my-fit.json         # From `gridcalc calibrate`, in place of a relation.
# slab: [pacific-top.nc]            # Slab-top grids: docs/data.md. [Slab2]
# site:                             # Later files lie on top: docs/ground-files.md. [the proxy]
#   - jshis                         # After `gridcalc data get jshis`.
#   - path: national-vs30.tif       # A national or slope-based map must be marked as modelled,
#     quantity: avs30_modelled      # since a plain avs30 is taken as measured.
#   - boreholes-layer.csv           # `site: none` is average ground everywhere.
# measures: [pga_gal, sa_1.0_gal]   # Besides intensity; or `all`.
# sigma: 0.6                        # The scatter of intensity. [the relation's own]
# observations: readings.csv        # Bend the maps to an event's readings: docs/accuracy.md.
# stations: stations.csv            # Coordinates, for readings that have none.

# The curves of 全壊 and 全半壊: docs/damage.md. A name, or your own. [gridcalc2028]
# curves: cabinet_office

# Your own curves of D1 to D5: P(grade or worse) = Φ((I − median) / sigma). [these, Takai's]
# fragility:
#   d1: {median: 5.04, sigma: 0.574}
#   d2: {median: 5.96, sigma: 0.621}
#   d3: {median: 6.42, sigma: 0.600}
#   d4: {median: 6.85, sigma: 0.565}
#   d5: {median: 7.37, sigma: 0.582}

# The maps.
bbox: [138, 34, 146, 46]            # Only cells with their centre in this box. [all Japan]
# prefecture: [神奈川県, 13]        # A region, by names or codes: docs/regions.md. [none]
# municipality: [静岡県熱海市]
# within: basin.geojson             # Or polygons, in place of those two.
# mesh: 250                         # Cells of 250 or 500 m; or a file of 1-km mesh codes. [1000]
# layers: [scatter]                 # Also class_probability, mean_damage, expected_damage and ground. [none]
# summary: true                     # No maps of single events, for long catalogs. [false]
# tile_size: 160                    # Cells along the side of a tile and of a chunk.

# This section makes the job a hazard map, and `catalog` a source model: docs/hazard.md. [none]
# hazard:
#   years: 50                       # The window of the curves. [30]
#   from_year: 2030                 # When it begins. [J-SHIS's epoch, or else this year]
#   return_periods: [100, 475]      # Also map the intensity that is reached this often. [none]
#   cut_sigmas: 3                   # Where the scatter is cut. [3 for jshis, and else not cut]
#   assumptions: mine.csv           # For what J-SHIS's files leave out. [ours]
#   b_value: 0.9                    # Of a history of earthquakes. [estimated]
#   largest_magnitude: 7.5          # Of a history of earthquakes. [by type]

# This section makes the job the loss of a portfolio: docs/losses.md. [none]
# It also takes the keys of `hazard`, but for cut_sigmas.
# loss:
#   portfolio: buildings.csv        # Or an OED location file, or census: docs/portfolios.md.
#   compare: retrofitted.csv        # A second portfolio, on the same draws. [none]
#   group_by: [branch]              # [every further column]
#   wooden_share: 0.6               # Of a census. [by density]
#   payout: household               # At most one of these three. [the usual ratios]
#   ratios: [0.05, 0.35, 1]         # Partly damaged, half collapsed and collapsed. [these]
#   loss_curves: curves.csv
#   simulated_years: 10000          # The catalog is a run of so many years. [it is not]
#   history: true                   # Make a source model of its past earthquakes. [false]
#   samples: 100000                 # Simulations to share among the earthquakes. [this]
#   seed: 0

# What is made from the store, in scenario.zarr.products: docs/running.md. [nothing]
# products:
#   export: [geotiff, csv]          # Formats of `gridcalc export`.
#   layers: [intensity]             # Of the exports. [all]
#   counts: [prefecture]            # Also total, municipality and cell.
#   report: [ja, en]
#   workbook: ja                    # For Excel: docs/workbook.md.
#   print: [pdf, png]               # Maps on A4: docs/printing.md.
#   facilities: shelters.geojson    # Points for those three to show: docs/facilities.md.
#   largest: 20                     # Export, count and print only so many events, by Mw. [all]
#   exposure: census                # This and the rest are flags of `impact`: docs/impact.md.
#                                   # Alone, it gives counts by prefecture.
#   municipalities: N03.zip         # Wards, or any districts.
#   area_field: 校区名               # The field that names the districts. [a usual one]
#   hour: 18                        # Of the earthquake: docs/comparison.md. [5]
#   retrofit: 0.5                   # Also count what retrofitting old houses saves. [none]
#   wooden_share: 0.6
#   curves: cabinet_office

# When `gridcalc serve` recomputes it: docs/operations.md. [never]
# schedule: {cron: "0 3 * * *", timezone: Asia/Tokyo}

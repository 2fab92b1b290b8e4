_target_: pdptw_exp.plugins.instances.file.File
path: null  # under -m, a folder or glob sweeps over its files
# Left at null, these follow the file and its format's convention.
requests: null  # keeps the first so many
vehicles: null
vehicle_cost: null  # a number, or dominant (fewest vehicles first, then distance)
rounding: null  # none, round or trunc1
# Side constraints, alike for each request or vehicle; inf takes one away.
max_ride: null
max_duration: null
penalty: null  # what it costs to leave a request out
loading: null  # any or lifo
# For variants, also: widen, capacity_factor, ride_factor, counts.ID, and depots as [[x,y],...].
speed: null  # km/h, where times follow from kilometres
# For a table of requests: the other tables' files, and your own titles of columns and sheets.
fleet: null
distance: null
time: null
columns: {}
sheets: {}
encoding: null  # of files that are not Unicode, as cp1251

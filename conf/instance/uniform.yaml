_target_: pdptw_exp.plugins.instances.uniform.Uniform
requests: 8
seed: 0
capacity: 15  # loads run from 5 to this
window_width: 60
vehicles: null  # null: one for each request, which is always enough
vehicle_cost: null  # a number, or dominant; null: 10,000
rounding: null  # none, round or trunc1; null: none
# Side constraints, alike for each request or vehicle; inf takes one away.
max_ride: null
max_duration: null
penalty: null  # what it costs to leave a request out
loading: null  # any or lifo
# For variants, also: widen, capacity_factor, ride_factor, counts.ID, and depots as [[x,y],...].

_target_: pdptw_exp.plugins.instances.dial_a_ride.DialARide
requests: 8
seed: 0
series: a  # a: 3 seats, single riders, rides of 30; b: 6 seats, groups of 1 to 6, rides of 45
horizon: 240  # Cordeau has 60 for each request of a vehicle
vehicles: null  # null: one for each request, which is always enough
vehicle_cost: null  # a number, or dominant; null: 0
rounding: null  # none, round or trunc1; null: none
# Side constraints, alike for each request or vehicle; inf takes one away.
max_ride: null
max_duration: null
penalty: null  # what it costs to leave a request out
loading: null  # any or lifo
# For variants, also: widen, capacity_factor, ride_factor, counts.ID, and depots as [[x,y],...].

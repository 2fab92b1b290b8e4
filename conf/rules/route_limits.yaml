_target_: pdptw_exp.plugins.rules.route_limits.RouteLimits
# For each vehicle type whose data lacks the key.
max_stops: .inf  # pickups and deliveries
max_distance: .inf
max_driving_time: .inf  # without service and waiting
distance: null  # a matrix to use where the instance's own holds costs

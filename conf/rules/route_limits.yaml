_target_: pdptw_exp.plugins.rules.route_limits.RouteLimits
# For each vehicle type whose data lacks the key; null is no limit.
max_stops: null  # pickups and deliveries
max_distance: null
max_driving_time: null  # without service and waiting
distance: null  # a matrix to use where the instance's own holds costs

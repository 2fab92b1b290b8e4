_target_: pdptw_exp.plugins.rules.vehicle_costs.VehicleCosts
# For each vehicle type whose data lacks the key.
per_distance: 0
per_time: 0  # of driving, without service and waiting
distance: null  # a matrix to use where the instance's own holds costs

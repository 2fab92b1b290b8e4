# @package _global_
# The heuristic on a generated day of 2,500 trips with ride limits. It needs no data.
lp_bound: false
limits:
  time: 60

hydra:
  sweeper:
    params:
      instance: dial_a_ride
      instance.requests: 2500
      instance.horizon: 840
      formulation: ruin_recreate

# @package _global_
# The heuristic on the 24 instances of Malheiros et al. (2021), with mixed fleets at four depots. It
# needs `pdptw fetch multi_depot`.
lp_bound: false
limits:
  time: 60

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/multi_depot/*.txt
      instance.depots: "[[-5,-5],[5,5],[-5,5],[5,-5]]"
      formulation: ruin_recreate

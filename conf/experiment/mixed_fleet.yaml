# @package _global_
# The 24 dial-a-ride instances of Malheiros et al. (2021), with mixed fleets at four depots. It needs
# `pdptw fetch multi_depot`.
lp_bound: false
limits:
  time: 300

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/multi_depot/*.txt
      instance.depots: "[[-5,-5],[5,5],[-5,5],[5,-5]]"
      formulation: set_partitioning

# @package _global_
# Cordeau's 48 instances with windows that close 15 later and twice the capacity, after Gschwind and
# Irnich (2015). It needs `pdptw fetch cordeau`.
lp_bound: false
limits:
  time: 300

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/cordeau/*.txt
      instance.widen: 15
      instance.capacity_factor: 2
      formulation: set_partitioning

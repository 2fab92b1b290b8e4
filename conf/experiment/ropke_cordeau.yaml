# @package _global_
# The 40 standard instances, from a cold start. It needs `pdptw fetch ropke_cordeau`.
lp_bound: false
limits:
  time: 600

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/ropke_cordeau/*.txt
      formulation: set_partitioning

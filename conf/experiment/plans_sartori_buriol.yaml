# @package _global_
# The heuristic on the 25 Sartori-Buriol instances of 100 requests. It needs `pdptw fetch large`.
lp_bound: false
limits:
  time: 60

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/large/sartori_buriol_200
      formulation: ruin_recreate

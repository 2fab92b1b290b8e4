# @package _global_
# The heuristic on Cordeau and Laporte's 20 instances. It needs `pdptw fetch cordeau_laporte`.
lp_bound: false
limits:
  time: 60

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/cordeau_laporte/*.txt
      formulation: ruin_recreate

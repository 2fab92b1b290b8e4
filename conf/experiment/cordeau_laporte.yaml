# @package _global_
# Cordeau and Laporte's 20 dial-a-ride instances. It needs `pdptw fetch cordeau_laporte`.
lp_bound: false
limits:
  time: 300

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/cordeau_laporte/*.txt
      formulation: set_partitioning

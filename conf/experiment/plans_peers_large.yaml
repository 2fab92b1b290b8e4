# @package _global_
# PyVRP and VROOM on the instances of `plans_large`. It needs `pdptw fetch large` and the extra `peers`.
lp_bound: false
limits:
  time: 120

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/large/li_lim_1000/*_10_[37].txt
      formulation: pyvrp,vroom

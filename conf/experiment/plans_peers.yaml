# @package _global_
# PyVRP and VROOM on the instances of `plans`. It needs `pdptw fetch li_lim large` and the extra `peers`.
lp_bound: false
limits:
  time: 60

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/li_lim/200/*_2_[37].txt,${data_dir}/large/li_lim_400/*_4_[37].txt
      formulation: pyvrp,vroom

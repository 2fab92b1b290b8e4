# @package _global_
# The heuristic on the Li & Lim instances of about 500 requests whose names end in _3 and _7. It needs
# `pdptw fetch large`.
lp_bound: false
limits:
  time: 120

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/large/li_lim_1000/*_10_[37].txt
      formulation: ruin_recreate

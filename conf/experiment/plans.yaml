# @package _global_
# The heuristic on the Li & Lim instances of about 100 requests whose names end in _3 and _7. It needs
# `pdptw fetch li_lim`.
lp_bound: false
limits:
  time: 60

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/li_lim/200/*_2_[37].txt
      formulation: ruin_recreate

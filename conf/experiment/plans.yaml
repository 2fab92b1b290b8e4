# @package _global_
# The heuristic on the Li & Lim instances of about 100 and 200 requests whose names end in _3 and _7.
# It needs `pdptw fetch li_lim large`.
lp_bound: false
limits:
  time: 60

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/li_lim/200/*_2_[37].txt,${data_dir}/large/li_lim_400/*_4_[37].txt
      formulation: ruin_recreate

# @package _global_
# Two instances of about 500 requests, fewest vehicles first. It needs `pdptw fetch li_lim`.
lp_bound: false
limits:
  time: 600

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/li_lim/1000/lc1_10_1.txt,${data_dir}/li_lim/1000/lr1_10_1.txt
      formulation: set_partitioning

# @package _global_
# two_index_fmm as published, with each of strengthen=all and a warm start, with both, and with both
# less one family: the files of conf/ablation. It needs `pdptw fetch ropke_cordeau`.
limits:
  time: 30

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/ropke_cordeau/*30.txt
      instance.requests: 15,20,25,30
      +ablation: glob(*)

# @package _global_
# What window tightening and arc removal are worth. It needs `pdptw fetch ropke_cordeau`.
limits:
  time: 10

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/ropke_cordeau/*30.txt
      instance.requests: 10
      formulation: three_index,two_index,two_index_fmm
      preprocess: full,none

# @package _global_
# The three published compact models on both solvers. It needs `pdptw fetch ropke_cordeau`.
limits:
  time: 10

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/ropke_cordeau/*30.txt
      instance.requests: 10,15
      formulation: three_index,two_index,two_index_fmm
      solver: highs,scip

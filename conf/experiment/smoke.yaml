# @package _global_
# Every compact formulation on both solvers, on small generated instances. It needs no data.
limits:
  time: 30

hydra:
  sweeper:
    params:
      instance: uniform,clustered
      instance.requests: 5
      instance.seed: 1,2
      formulation: three_index,two_index,two_index_fmm
      solver: highs,scip

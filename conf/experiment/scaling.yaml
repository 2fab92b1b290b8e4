# @package _global_
# How far each published compact model reaches as generated instances grow. It needs no data.
limits:
  time: 10

hydra:
  sweeper:
    params:
      instance: uniform
      instance.requests: 5,10,15,20,25
      instance.seed: 1,2,3
      formulation: three_index,two_index,two_index_fmm

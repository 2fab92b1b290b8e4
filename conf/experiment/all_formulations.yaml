# @package _global_
# Every exact method at its defaults. It needs `pdptw fetch ropke_cordeau`, and cp_sat the extra `peers`.
limits:
  time: 10

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/ropke_cordeau/*30.txt
      instance.requests: 15,30
      formulation: three_index,two_index,two_index_fmm,event_based,fragments,set_partitioning,cp_sat

# @package _global_
# The 20 Ropke-Cordeau instances of up to 50 requests, first in, first out, and with three classes of
# incompatible goods. It needs `pdptw fetch ropke_cordeau`.
lp_bound: false
limits:
  time: 60

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/ropke_cordeau/??[34][05].txt,${data_dir}/ropke_cordeau/??50.txt
      +instance.rules: "{fifo:{}},{incompatible:{classes:3}}"
      formulation: set_partitioning

# @package _global_
# Cordeau's 24 instances of series a with the four depots of Braekers, Caris and Janssens (2014), with
# certificates. It needs `pdptw fetch cordeau`.
lp_bound: false
certificate: true
limits:
  time: 300

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/cordeau/a*.txt
      instance.depots: "[[-5,-5],[5,5],[-5,5],[5,-5]]"
      formulation: set_partitioning

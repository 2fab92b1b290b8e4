# @package _global_
# The built-in cut families and branching rules in set_partitioning, with and without its subset-row
# cuts. With those, these instances seldom branch. It needs `pdptw fetch ropke_cordeau`.
lp_bound: false
limits:
  time: 20

hydra:
  sweeper:
    params:
      instance: file
      instance.path: ${data_dir}/ropke_cordeau/CC[45]*.txt
      formulation: set_partitioning
      formulation.cuts: true,false
      cuts: "[],[capacity,paths,precedence,two_path]"
      branching: long_arcs,most_fractional,outflow

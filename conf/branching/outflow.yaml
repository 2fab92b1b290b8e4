_target_: pdptw_exp.plugins.branching.outflow.Outflow
largest_set: 10  # the most stops in a set

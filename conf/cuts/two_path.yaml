_target_: pdptw_exp.plugins.cuts.two_path.TwoPathCuts
largest_set: 10  # the most stops in a set

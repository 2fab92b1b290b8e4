_target_: pdptw_exp.plugins.branching.long_arcs.LongArcs

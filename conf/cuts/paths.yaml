_target_: pdptw_exp.plugins.cuts.paths.PathCuts

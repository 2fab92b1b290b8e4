_target_: pdptw_exp.plugins.cuts.precedence.PrecedenceCuts

_target_: pdptw_exp.plugins.rules.timing.Timing

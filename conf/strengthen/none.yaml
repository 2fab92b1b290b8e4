_target_: pdptw_exp.plugins.strengthen.Strengthen
lifting: false
arc_bounds: false

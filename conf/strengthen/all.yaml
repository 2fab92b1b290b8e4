_target_: pdptw_exp.plugins.strengthen.Strengthen
lifting: true
arc_bounds: true

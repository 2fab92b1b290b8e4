_target_: pdptw_exp.plugins.strengthen.Strengthen
fleet_cliques: false
symmetry: false
lifting: false
arc_bounds: false
precedence_cuts: false
capacity_cuts: false
path_cuts: false

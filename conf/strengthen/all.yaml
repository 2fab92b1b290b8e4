_target_: pdptw_exp.plugins.strengthen.Strengthen
fleet_cliques: true
symmetry: true
lifting: true
arc_bounds: true
precedence_cuts: true
capacity_cuts: true
path_cuts: true

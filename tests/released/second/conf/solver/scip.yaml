_target_: pdptw_exp.plugins.solvers.scip.Scip
options: {}  # SCIP's own, with a dot for each slash, as in +solver.options.presolving.maxrounds=0

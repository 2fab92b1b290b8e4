_target_: pdptw_exp.plugins.solvers.highs.Highs
options: {}  # HiGHS's own, as in +solver.options.presolve=off

_target_: pdptw_exp.plugins.solvers.cvxpy.Cvxpy
name: HIGHS  # CVXPY's name for an installed MIP solver, such as GUROBI or CPLEX
options: {}  # the solver's own, as in +solver.options.MIPFocus=2

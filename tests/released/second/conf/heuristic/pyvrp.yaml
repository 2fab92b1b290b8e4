_target_: pdptw_exp.plugins.heuristics.pyvrp.PyVrp
iterations_per_request: 10

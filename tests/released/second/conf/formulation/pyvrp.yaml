_target_: pdptw_exp.plugins.formulations.pyvrp.PyVrpBaseline
iterations: null  # null: search until limits.time

_target_: pdptw_exp.plugins.formulations.ruin_recreate.RuinRecreate
iterations: null  # null: search until limits.time

_target_: pdptw_exp.plugins.cuts.capacity.CapacityCuts

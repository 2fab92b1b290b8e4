_target_: pdptw_exp.plugins.formulations.cp_sat.CpSat
linearization_level: 1  # CP-SAT's use of the LP: 0 none, 1 its default, 2 with cuts for circuits
strengthen: ${strengthen}  # its two bounds on the fleet apply

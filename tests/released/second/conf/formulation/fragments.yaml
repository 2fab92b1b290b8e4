_target_: pdptw_exp.plugins.formulations.fragments.Fragments
kind: auto  # whole, restricted, or auto: whole unless they are many
moments: 3  # in each window, before any refinement
lp_rounds: 50  # the most rounds of refinement on the LP, before the first MIP
fleet_bound: true  # round up the LP's least number of vehicles
reduced_costs: true  # leave out of the MIPs the legs that the LP's reduced costs rule out
max_arcs: 200000  # between events; beyond it the instance is declined
max_paths: 200000  # held while enumerating fragments; likewise

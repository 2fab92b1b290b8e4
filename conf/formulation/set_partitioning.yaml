_target_: pdptw_exp.plugins.formulations.set_partitioning.method.SetPartitioning
smoothing: true  # dual smoothing: price between the LP's duals and the best ones so far
local_search: true  # ruin and recreate, from scratch and from LP solutions
diving: true  # fix the arcs with the largest flow until the LP solution is integer
cuts: true  # subset-row cuts
arc_fixing: true  # reduced-cost fixing of arcs and times
event_arcs: 1500000  # price on the event graph if it has no more arcs, and 4,000 a request at most; 0: never
enumeration_labels: 500000  # enumerate the routes inside the gap with at most so many labels; 0: never
integer_master_routes: 300  # look for an incumbent by a MIP over at most so many enumerated routes; 0: never
branching_candidates: 10  # candidates to try on the LP before each branch
branching_probes: 4  # the best of those to try with pricing too, while the gap is wide

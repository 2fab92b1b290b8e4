_target_: pdptw_exp.plugins.formulations.branch_and_cut.BranchAndCut
# The families that are separated from fractional solutions. The model is exact without any.
precedence: true  # a unit of flow from each pickup to its delivery
capacity: true  # rounded capacity cuts, and with them plain subtour cuts
paths: true  # infeasible paths, in tournament form
subtours: true  # subtour cuts lifted by predecessors and successors
order: true  # generalised order cuts
forks: true  # outforks and inforks
reachability: true  # flow over the arcs that suit a request, or several that conflict
fleet: true  # not in the paper: the least number of vehicles from the route LP, as strengthen.fleet_routes
upper_bound: true  # start from the routes of a short ruin and recreate

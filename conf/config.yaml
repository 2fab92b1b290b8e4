# docs/config.md explains every key.
defaults:
  - _self_
  - cuts: null  # a family, or a list of them
  - branching: long_arcs
  - instance: uniform
  - formulation: two_index_fmm
  - solver: highs
  - heuristic: pyvrp
  - strengthen: none
  - experiment: null

seed: 0
preprocess: full  # or none
warm_start: none  # or the heuristic's name: pyvrp
start: null  # a file of routes to start from, in any form that `pdptw check` reads
lp_bound: true  # also solve the LP relaxation, which may add a tenth of limits.time
certificate: false  # write a proof that `pdptw verify` can check; needs set_partitioning
mps: false  # also write the model to model.mps

limits:
  time: 60  # wall seconds for all of the method's work
  gap: 0  # the relative gap to stop at
  nodes: null  # the most search nodes; 1 is the root alone
  threads: 1
  memory_gb: 4
  grace: null  # seconds past the limit at which a run is killed; null: 5 s and 5% of the limit

force: false  # solve again although a record exists
isolation: auto  # how a run's process starts: fork or spawn; auto is spawn on macOS and Windows
output_dir: outputs
data_dir: ${default_data_dir:}  # $PDPTW_DATA, else the user's cache folder

tracking:
  enabled: true
  experiment: null  # null: the name of the experiment file, else pdptw
  uri: null  # null: $MLFLOW_TRACKING_URI, else SQLite at <output_dir>/mlflow.db

# One array task for each run. Time, memory and cores follow from the limits where they are not set.
defaults:
  - submitit_slurm

name: pdptw
partition: null
account: null
constraint: null  # name one kind of processor, so that the times can be compared
array_parallelism: 64
timeout_min: 10  # raised to what the longest run may need
stderr_to_stdout: true

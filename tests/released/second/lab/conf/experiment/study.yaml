# @package _global_
hydra:
  sweeper:
    params:
      instance.requests: 6
      instance.vehicle_cost: 0
      formulation: root_only,set_partitioning
      formulation.event_arcs: 0,100000

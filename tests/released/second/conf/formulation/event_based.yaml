_target_: pdptw_exp.plugins.formulations.event_based.EventBased
time_flow: false  # true: time flows along the arcs, with no big M
max_arcs: 200000  # between events; beyond it the instance is declined
strengthen: ${strengthen}

_target_: root_only.RootOnly
event_arcs: 100000

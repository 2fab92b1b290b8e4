_target_: pdptw_exp.plugins.formulations.vroom.VroomBaseline
exploration_level: 5  # from 0 to 5: how many searches VROOM makes, and how deep they go

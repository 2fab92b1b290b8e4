_target_: no_such_module.Broken

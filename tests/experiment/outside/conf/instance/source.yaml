_target_: trouble.Source

_target_: trouble.TroubledRelaxation

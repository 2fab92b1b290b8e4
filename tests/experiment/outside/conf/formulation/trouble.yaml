_target_: trouble.Trouble
deed: none

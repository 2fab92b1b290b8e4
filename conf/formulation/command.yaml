_target_: pdptw_exp.plugins.formulations.command.Command
argv: null  # the program and its arguments, as in [./solver, "{instance}", "{solution}", "{seconds}"]

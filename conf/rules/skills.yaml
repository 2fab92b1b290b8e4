_target_: pdptw_exp.plugins.rules.skills.Skills

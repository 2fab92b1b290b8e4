_target_: pdptw_exp.plugins.rules.incompatible.Incompatible
pairs: null  # the classes that conflict, as [[food, acid]]; null: any two that differ
classes: null  # a request without data.goods gets its id modulo this as its class

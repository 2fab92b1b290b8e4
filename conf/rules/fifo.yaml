_target_: pdptw_exp.plugins.rules.fifo.Fifo

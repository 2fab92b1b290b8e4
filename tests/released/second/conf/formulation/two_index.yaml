_target_: pdptw_exp.plugins.formulations.two_index.TwoIndex
strengthen: ${strengthen}

_target_: pdptw_exp.plugins.formulations.two_index_fmm.TwoIndexFmm
strengthen: ${strengthen}

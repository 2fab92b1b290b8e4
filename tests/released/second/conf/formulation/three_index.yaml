_target_: pdptw_exp.plugins.formulations.three_index.ThreeIndex
strengthen: ${strengthen}

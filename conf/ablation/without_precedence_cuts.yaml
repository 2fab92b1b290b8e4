# @package _global_
defaults:
  - override /strengthen: all

warm_start: pyvrp
strengthen:
  precedence_cuts: false

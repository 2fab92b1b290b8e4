# @package _global_
defaults:
  - override /strengthen: all

warm_start: none

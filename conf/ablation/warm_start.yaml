# @package _global_
warm_start: pyvrp

"""Searching for better delays, channels or powers, over a sample of the map.

A plan is judged in three ways, from the quickest to the most exact. A quick model guides the local search. The
`PlanEvaluator` judges the best plans at the sampled places, by the arithmetic of `interference`. A full map then gives
the figures that are reported.
"""

"""Moments, hypotheses, power and results. Nothing here imports a method or a plot."""

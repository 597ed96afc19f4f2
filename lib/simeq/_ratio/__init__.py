"""Confidence sets for a ratio of two estimates."""

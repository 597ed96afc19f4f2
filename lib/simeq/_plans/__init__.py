"""Power before the data: a model's parameters in, sampling behaviour out."""

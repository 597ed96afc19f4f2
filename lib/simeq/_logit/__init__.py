"""Two binary outcomes: recursive and log-linear logit models, and Lee's test between them."""

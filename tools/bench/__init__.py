"""Times simeq beside its peers, on simulated data."""

"""Fixed effects in balanced panels, and tests of them."""

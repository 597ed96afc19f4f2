"""What the website needs beyond Jupyter Book: the explorers, and a tidy PDF."""

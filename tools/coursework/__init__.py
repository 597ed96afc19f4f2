"""Build assignments from their source notebooks, and grade what students hand in."""

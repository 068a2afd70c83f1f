"""Builds the corpus, and trains and exports the bundled diffusion pack. For maintainers."""

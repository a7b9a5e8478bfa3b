"""The planned analyses that a study declares under `[models]`. They exist only by arm."""

"""The study file as typed models, and the instrument library."""

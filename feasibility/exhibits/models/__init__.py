"""Tables and figures of the planned analyses. Only the closed view has any."""

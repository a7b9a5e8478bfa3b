"""From a Trial to rows of the results table. One module a topic."""

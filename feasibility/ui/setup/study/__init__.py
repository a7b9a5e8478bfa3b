"""Setting up a study on screen."""

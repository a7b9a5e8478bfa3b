"""Looking ahead: where the trial will end up, which sites stand out, and what to do this week."""

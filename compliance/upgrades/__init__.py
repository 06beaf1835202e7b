"""After an upgrade: judging every campaign again, and the list of the verdicts that changed."""

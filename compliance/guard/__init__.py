"""What a write does to the verdicts: the freeze, outdating, and the failures that it clears."""

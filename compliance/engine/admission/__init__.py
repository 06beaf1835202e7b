"""The one step that decides whether evidence is fit for a check, before any limit is applied."""

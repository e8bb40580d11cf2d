"""What changed between two windows of days. docs/changes.md has the method."""

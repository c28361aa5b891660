"""Plans of tests: what a sample can show, and how to share a budget among ovens."""

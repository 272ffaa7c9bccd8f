"""Reading matrices by one rule: invent none, drop no part of one, and report each assumption."""

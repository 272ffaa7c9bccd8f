"""The two methods, and what runs them: executors and checkpoints."""

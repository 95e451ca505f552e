"""What the whole process shares: its settings and mirror (`state`), its child processes (`jobs`), logs and metrics."""

"""What differs from record to record before any is drawn: its target, and its length."""

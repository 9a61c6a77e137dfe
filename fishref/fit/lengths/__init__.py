"""Length frequencies, and what can be estimated from lengths alone."""

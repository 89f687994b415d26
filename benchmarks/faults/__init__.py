"""Real workers and servers under injected faults, audited against the workers' own record."""

"""What the calls that only read reply with."""

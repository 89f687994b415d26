"""What `auto` adds for several objectives. Its descents find the families, and this traces them."""

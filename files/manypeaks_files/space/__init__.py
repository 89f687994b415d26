"""What a study's space takes from files and tables: candidates, starts and descriptors."""

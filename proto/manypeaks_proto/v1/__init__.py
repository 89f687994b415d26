"""Version 1 of the contract. `make proto` writes the Python here from the .proto files."""

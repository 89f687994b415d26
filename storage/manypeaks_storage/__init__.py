"""Tables, transactions and migrations. Private to manypeaks."""

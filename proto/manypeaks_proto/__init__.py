"""The manypeaks.v1 contract and the code generated from it."""

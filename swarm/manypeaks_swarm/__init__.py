"""The algorithms: arrays in, arrays out. No I/O, clock, SQL or protobuf. Private to manypeaks."""

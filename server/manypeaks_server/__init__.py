"""The service and its gRPC and HTTP adapters. Private to manypeaks."""

"""The catalogue's algorithms as Processing runs them."""

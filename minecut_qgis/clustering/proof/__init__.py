"""Bounds and proofs by column generation."""

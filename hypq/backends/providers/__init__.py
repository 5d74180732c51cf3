"""Adapters from each provider's SDK to the one `Service` interface."""

"""From the methods' schemes to the cheapest circuit that is accurate enough."""

"""The numerical methods. Each writes plans in the IR, and knows nothing of gates."""

"""What runs a circuit: Qiskit Aer on this machine, or a provider's device."""

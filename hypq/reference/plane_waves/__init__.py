"""The true solution of a dispersive system with a potential or a flow, as a Fourier series."""

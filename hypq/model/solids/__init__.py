"""Where obstacles are: their cells, their thin parts, and the data inside them."""

"""Dense and sparse rows, and the arithmetic on them."""

"""Laws of surface heat loss and their derivatives, on plain arrays."""

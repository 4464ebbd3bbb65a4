"""Capital through a downturn: provisions and risk weights on the book as it would be at each year end."""

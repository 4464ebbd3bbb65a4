"""What a lender's own history says that it should assume, and whether its past figures were right."""

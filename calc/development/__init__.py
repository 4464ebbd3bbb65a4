"""A loan that is repaid by a sale: a scheme's monthly drawdown, its stresses, capital and return; and bridging."""

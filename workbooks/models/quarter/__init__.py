"""The quarter end: provisions, capital and the monitor on one tape, with what moved since the last."""

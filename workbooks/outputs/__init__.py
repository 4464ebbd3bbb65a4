"""What a run gives back, before it is laid out: its figures, its opening words, its record, and safe saving."""

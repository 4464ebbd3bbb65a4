"""Loss given default on a mortgage: from the sale of the property, or after a modification."""

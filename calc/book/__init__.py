"""What a loan is, for every model: arrears and default, claims on a property, values and schedules."""

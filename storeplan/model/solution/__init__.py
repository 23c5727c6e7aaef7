"""What a solve yields, in the user's terms: the plan, its schedules and their costs."""

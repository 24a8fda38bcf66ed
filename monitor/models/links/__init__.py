"""A day-by-day test of whether one name has begun to move others more than it used to."""

"""Models that are schedules: clause learning on their precedences, and tabu search on those that are job shops."""

"""Who is affected: people, houses and land by intensity class and by area."""

"""What other ways of fishing would give: frontiers, scenarios, paths and isopleths."""

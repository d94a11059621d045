"""From users' tables to a validated cohort with exposure counts and a split."""

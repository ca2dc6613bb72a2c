"""A self-organising map for the TSP, with adaptive gain decay (Nishimi and Kato)."""

"""What a user demands of a matrix: clauses and given cells, how they are read, and how they are checked."""

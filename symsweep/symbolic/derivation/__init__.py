"""What `derive` shows: the structure of a model's equations, for people to read."""

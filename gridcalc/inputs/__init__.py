"""Users' files and URLs, read and checked into the model's types."""

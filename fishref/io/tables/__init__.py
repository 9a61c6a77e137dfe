"""Tables, with a file for each format."""

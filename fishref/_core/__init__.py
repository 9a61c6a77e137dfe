"""What every layer above may use: results, limits on size, and progress bars."""

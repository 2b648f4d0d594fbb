"""What one parameter, most often a refuge, does to the populations."""

"""What `import refugia` gives: a file for each analysis, with its function and its result."""

"""What a method is held to: hard cases, random instances and exhaustive search."""

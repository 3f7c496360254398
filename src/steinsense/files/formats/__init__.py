"""A reader for each format that stores arrays as such. Tables, whose layout must be worked out, are in `tables`."""

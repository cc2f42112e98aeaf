"""Values that are valid but can hardly be meant, most often because they are in another unit."""

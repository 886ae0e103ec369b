"""From text to dates, numbers and keys."""

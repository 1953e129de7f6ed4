"""A result at a glance, for someone with no reference: in words, and as a figure."""

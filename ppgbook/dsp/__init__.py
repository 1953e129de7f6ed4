"""Signal processing that the methods share: arrays in, and arrays out."""

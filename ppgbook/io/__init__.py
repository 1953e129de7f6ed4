"""Files in, with ``reading.read``, and CSV out, with ``output``."""

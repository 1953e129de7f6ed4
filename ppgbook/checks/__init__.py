"""Is a recording fit to use, which parts of it are, and if none is, why not?"""

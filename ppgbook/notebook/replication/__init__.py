"""The papers' claims, how the chapters test them, and the report that shows them."""

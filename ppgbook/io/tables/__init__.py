"""What a table means, whatever its format. Each module answers one question."""

"""The result that a study returns, and the record of its inputs that lets it be repeated elsewhere."""

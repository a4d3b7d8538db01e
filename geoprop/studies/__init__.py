"""One module a question. Each reads its inputs, runs the engine and returns a result."""

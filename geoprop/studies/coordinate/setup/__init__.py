"""The set-up of `coordinate`. `geneva` and `fcc` each set up a procedure, with the help of the other modules."""

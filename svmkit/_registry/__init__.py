"""The hooks, the built-in plugins, and finding a plugin by its name."""

"""Types, checks of parameters, the base class of plugins, and pickling."""

"""What all agents build on: the base classes, the registry, and checks of their options."""

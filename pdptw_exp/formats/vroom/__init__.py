"""VROOM's input, where all tasks are shipments. Each key is read, refused or named as unused."""

"""VROOM's input and output, for shipments. Each input key is read, refused or named as unused."""

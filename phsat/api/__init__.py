"""The public functions. Import them from `phsat` itself."""

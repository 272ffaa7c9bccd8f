"""Matrix files: their layouts, the writer and the reader."""

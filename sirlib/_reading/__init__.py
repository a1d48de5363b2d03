"""Users' files: from bytes to rows, columns, dates and numbers, and on to checked counts."""

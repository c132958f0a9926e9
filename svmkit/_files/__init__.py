"""Opening, decoding and replacing the user's files."""

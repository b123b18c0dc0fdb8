"""Other tools' formats, and what their readers share."""

"""What a reader sees: the ledger, tables, figures and HTML. Each study has a package here for its own."""

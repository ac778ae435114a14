"""The answers to a client's questions, worked out from results alone, and told in words, tables and charts."""

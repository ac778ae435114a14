"""The solves behind a client's questions. Each is a study, which starts from the base answer."""

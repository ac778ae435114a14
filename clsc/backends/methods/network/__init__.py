"""Fixed-charge network design: any model in which integer columns gate flows."""

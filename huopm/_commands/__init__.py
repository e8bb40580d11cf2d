"""The commands of `huopm.cli`, one module each, and what they share."""

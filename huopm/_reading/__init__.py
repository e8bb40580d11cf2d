"""Reading and writing. The ways in are `huopm.read` and the constructors of `Transactions`."""
